using System.Management.Automation.Language;
using PSTransfer.Engine.Scripts;
using static PSTransfer.Scripts.ScriptValues;

namespace PSTransfer.Scripts;

/// <summary>Tells whether a waiver has a pin beside it: in its command, in its table, or in a table or session that the command is given.</summary>
internal sealed class ScriptPins
{
    private readonly ScriptValues _values;
    private readonly HashSet<string?> _pinned = [];
    private readonly Dictionary<Ast, bool> _known = [];
    private readonly Dictionary<string, bool> _usedWithPins = [];

    public ScriptPins(Ast script, ScriptValues values)
    {
        _values = values;
        foreach (var assignment in script.FindAll(node => node is AssignmentStatementAst, true).Cast<AssignmentStatementAst>())
        {
            var holder = assignment.Left switch
            {
                MemberExpressionAst member when IsPin(TextOf(member.Member), assignment.Right) => member.Expression,
                IndexExpressionAst index when IsPin(TextOf(index.Index), assignment.Right) => index.Target,
                var variable when HasPin(assignment.Right) => variable,
                _ => null,
            };
            _pinned.UnionWith(NameOf(holder) is { } name ? [name] : []);
        }

        _known.Clear();
    }

    /// <param name="holder">A command, a table, or a variable with a table in it.</param>
    public bool Cover(Ast holder)
    {
        if (HasPin(holder))
        {
            return true;
        }

        var outer = holder;
        while (holder is HashtableAst && Unwrap(outer.Parent) == holder)
        {
            outer = outer.Parent;
        }

        var variable = holder is HashtableAst ? NameOf((outer.Parent as AssignmentStatementAst)?.Left) : NameOf(holder);
        return variable is null ? holder is HashtableAst && IsGivenBesidePin(outer) : _pinned.Contains(variable) || IsUsedWithPins(variable);
    }

    private static IEnumerable<(string? Name, Ast Value)> ArgumentsOf(CommandAst command) => command.CommandElements
        .Zip(command.CommandElements.Skip(1), (before, element) => element is CommandParameterAst { Argument: { } joined } parameter
            ? (Name: parameter.ParameterName, Value: joined)
            : (Name: (before as CommandParameterAst)?.ParameterName, Value: (Ast)element))
        .Where(argument => argument.Value is not CommandParameterAst);

    // The options of a proxy or a resolver are about another peer.
    private static bool CarriesOptions(string? name, Ast value) =>
        value is VariableExpressionAst { Splatted: true } || name?.ToLowerInvariant() is "tlsoption" or "sshoption" or "session";

    private bool IsUsedWithPins(string variable)
    {
        if (!_usedWithPins.TryGetValue(variable, out var isSo))
        {
            var uses = _values.Mentions(variable).Where(mention => mention.Parent is CommandAst).ToList();
            _usedWithPins[variable] = isSo = uses.Count > 0 && uses.TrueForAll(IsGivenBesidePin);
        }

        return isSo;
    }

    private bool IsGivenBesidePin(Ast value) => value.Parent is CommandAst command && HasPin(command)
        && ArgumentsOf(command).Any(argument => argument.Value == value && CarriesOptions(argument.Name, value));

    private bool IsPin(string? name, Ast value) => name is not null && InsecureOptions.IsPinParameter(name) && !_values.IsFalse(value);

    private bool HasPin(Ast node) => _known.TryGetValue(node, out var has) ? has : _known[node] = Unwrap(node) switch
    {
        HashtableAst table => table.KeyValuePairs.Any(pair => Pins(TextOf(pair.Item1), pair.Item2)),
        CommandAst command => ArgumentsOf(command).Any(argument => Pins(argument.Name, argument.Value)),
        var other => _pinned.Contains(NameOf(other)),
    };

    private bool Pins(string? name, Ast value) => IsPin(name, value) || (CarriesOptions(name, value) && HasPin(value));
}
