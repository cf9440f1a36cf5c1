using System.Management.Automation.Runspaces;
using System.Reflection;

namespace PSTransfer.Objects;

internal enum Destination
{
    /// <summary>A script or a serializer, which needs the exact value.</summary>
    Script,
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

    public static Destination Current
    {
        get
        {
            var command = Read(Command, Read(Processor, Read(Context, Runspace.DefaultRunspace)));
            for (var type = command?.GetType(); type is not null; type = type.BaseType)
            {
                // The base classes of the Format and Out commands, and of Export-Csv and ConvertTo-Csv.
                switch (type.Name)
                {
                    case "FrontEndCommandBase":
                        return Destination.Terminal;
                    case "BaseCsvWritingCommand":
                        return Destination.Spreadsheet;
                }
            }

            return Destination.Script;
        }
    }

    private static object? Read(PropertyInfo? property, object? owner) => owner is null ? null : property?.GetValue(owner);
}
