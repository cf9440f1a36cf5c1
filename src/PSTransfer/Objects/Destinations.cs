using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Reflection;
using PSTransfer.Hosting;

namespace PSTransfer.Objects;

internal enum Destination
{
    /// <summary>A script or a serializer, which needs the exact value.</summary>
    Script,

    /// <summary>A copy by Select-Object. It is exact too, but whatever reads it next is out of our sight.</summary>
    Selection,
    Terminal,
    Spreadsheet,
}

/// <summary>
/// Tells where a property's value is going, by the command that reads it. PowerShell has no public way to show a string otherwise than it is,
/// so this looks inside. Should that stop working, every value is exact, and tests/Pester/Display.Tests.ps1 fails.
/// </summary>
internal static class Destinations
{
    private const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly PropertyInfo? Context = typeof(Runspace).GetProperty("ExecutionContext", Any);
    private static readonly PropertyInfo? Processor = Context?.PropertyType.GetProperty("CurrentCommandProcessor", Any);
    private static readonly PropertyInfo? Command = Processor?.PropertyType.GetProperty("Command", Any);
    private static readonly PropertyInfo? CommandScope = Processor?.PropertyType.GetProperty("CommandScope", Any);
    private static readonly PropertyInfo? State = Context?.PropertyType.GetProperty("EngineSessionState", Any);
    private static readonly PropertyInfo? Scope = State?.PropertyType.GetProperty("CurrentScope", Any);

    public static Destination Current
    {
        get
        {
            var context = Read(Context, Runspace.DefaultRunspace);
            var command = Read(Command, Read(Processor, context));
            for (var type = command?.GetType(); type is not null; type = type.BaseType)
            {
                // The base classes of the Format and Out commands, and of Export-Csv and ConvertTo-Csv.
                switch (type.Name)
                {
                    case "FrontEndCommandBase":
                        return IsInCalculatedProperty(command!, context) ? Destination.Script : Destination.Terminal;
                    case "BaseCsvWritingCommand":
                        return Destination.Spreadsheet;
                    case "SelectObjectCommand" when Read(type.GetProperty("ExpandProperty"), command) is null:
                        return IsInCalculatedProperty(command!, context) ? Destination.Script : Destination.Selection;
                }
            }

            return Destination.Script;
        }
    }

    // A script block has a scope of its own. So has that of a view, such as Get-Error's, which must stay harmless.
    private static bool IsInCalculatedProperty(object command, object? context) =>
        Read(Scope, Read(State, context)) != Read(CommandScope, Read(Processor, context))
        && Read(command.GetType().GetProperty("Property"), command) switch
        {
            object[] properties => properties.Any(IsCalculated),
            var property => IsCalculated(property),
        };

    private static bool IsCalculated(object? property) => PowerShellValues.Unwrap(property) is ScriptBlock or IDictionary;

    private static object? Read(PropertyInfo? property, object? owner) => owner is null ? null : property?.GetValue(owner);
}
