using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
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
    public static Destination Current
    {
        get
        {
            var context = Hidden.Get(Runspace.DefaultRunspace, "ExecutionContext");
            var command = Hidden.Get(context, "CurrentCommandProcessor.Command");
            for (var type = command?.GetType(); type is not null; type = type.BaseType)
            {
                // The base classes of the Format and Out commands, and of Export-Csv and ConvertTo-Csv.
                switch (type.Name)
                {
                    case "FrontEndCommandBase":
                        return IsInCalculatedProperty(command!, context) ? Destination.Script : Destination.Terminal;
                    case "BaseCsvWritingCommand":
                        return Destination.Spreadsheet;
                    case "SelectObjectCommand" when Hidden.Get(command, "ExpandProperty") is null:
                        return IsInCalculatedProperty(command!, context) ? Destination.Script : Destination.Selection;
                }
            }

            return Destination.Script;
        }
    }

    // A script block has a scope of its own. So has that of a view, such as Get-Error's, which must stay harmless.
    private static bool IsInCalculatedProperty(object command, object? context) =>
        Hidden.Get(context, "EngineSessionState.CurrentScope") != Hidden.Get(context, "CurrentCommandProcessor.CommandScope")
        && Hidden.Get(command, "Property") switch
        {
            object[] properties => properties.Any(IsCalculated),
            var property => IsCalculated(property),
        };

    private static bool IsCalculated(object? property) => PowerShellValues.Unwrap(property) is ScriptBlock or IDictionary;
}
