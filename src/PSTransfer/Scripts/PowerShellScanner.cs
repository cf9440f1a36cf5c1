using System.Management.Automation.Language;
using PSTransfer.Engine.Scripts;
using static PSTransfer.Scripts.ScriptValues;

namespace PSTransfer.Scripts;

/// <summary>Finds where a PowerShell script switches verification off, by its syntax tree. Nothing in the script is run.</summary>
internal sealed class PowerShellScanner(Ast script)
{
    private readonly ScriptValues _values = new(script);
    private readonly SettingFinder _finder = new(script.Extent.Text);

    private ScriptPins Pins => field ??= new(script, _values);

    public IEnumerable<Hit> Scan() => script.FindAll(_ => true, searchNestedScriptBlocks: true).SelectMany(Examine).OfType<Hit>();

    private static bool IsCallback(string? name) => name is not null
        && (name.EndsWith("CertificateValidationCallback", StringComparison.OrdinalIgnoreCase)
            || name.EndsWith("CertificateCustomValidationCallback", StringComparison.OrdinalIgnoreCase));

    // Every way out gives $true, whatever else it does on the way.
    private static bool AlwaysTrue(ScriptBlockAst body) =>
        (body.EndBlock ?? body.ProcessBlock)?.Statements is [.., var last]
        && (last is ReturnStatementAst || IsTrue(last))
        && body.FindAll(node => node is ReturnStatementAst or ThrowStatementAst, false).All(exit => IsTrue((exit as ReturnStatementAst)?.Pipeline));

    private IEnumerable<Hit?> Examine(Ast node) => node switch
    {
        CommandAst command => [.. Parameters(command), .. NativeCommand(command)],
        HashtableAst table when !_values.IsUnused(table) => table.KeyValuePairs.Select(pair => Setting(table, pair.Item1, pair.Item2)),
        AssignmentStatementAst { Left: MemberExpressionAst member } assignment => [Setting(member.Expression, member.Member, assignment.Right)],
        AssignmentStatementAst { Left: IndexExpressionAst index } assignment => [Setting(index.Target, index.Index, assignment.Right)],
        AssignmentStatementAst { Left: VariableExpressionAst { VariablePath.DriveName: not null } variable } assignment =>
            EnvironmentVariable(variable, assignment.Right),
        InvokeMemberExpressionAst { Arguments: [var key, var value] } call when TextOf(call.Member)?.ToLowerInvariant() is "add" or "tryadd" =>
            [Setting(call.Expression, key, value)],
        InvokeMemberExpressionAst { Arguments: [StringConstantExpressionAst name, var value, ..] } call
            when TextOf(call.Member)?.ToLowerInvariant() is "setenvironmentvariable" => EnvironmentVariable(name, value),
        InvokeMemberExpressionAst { Expression: TypeExpressionAst type } call =>
            (call.Arguments?.AsEnumerable() ?? []).Select(each => Delegate(type.TypeName.Name, each)),
        ConvertExpressionAst cast when Unwrap((cast.Parent?.Parent as AssignmentStatementAst)?.Left) is not MemberExpressionAst =>
            [Delegate(cast.Type.TypeName.Name, cast.Child)],
        MemberExpressionAst member => EmbeddedCallbacks.Find(TextOf(member.Member) ?? "", member.Member.Extent.StartOffset),
        FunctionMemberAst method when method.Name.ToLowerInvariant() is "checkvalidationresult" && AlwaysTrue(method.Body) =>
            [Hit.Callback(node.Extent.StartOffset, method.Name)],
        _ => [],
    };

    private IEnumerable<Hit?> Parameters(CommandAst command)
    {
        var name = new Word(command.GetCommandName() ?? "", 0).Program;
        var arguments = command.CommandElements.Skip(1)
            .SelectMany(each => _values.Resolve((each as CommandParameterAst)?.Argument ?? each)).OfType<Ast>();
        return
        [
            .. command.CommandElements
                .Select((each, index) => each is CommandParameterAst parameter ? Waiver(command, name, parameter, index) : null),
            .. name switch
            {
                "add-type" => arguments.Where(each => each is StringConstantExpressionAst or ExpandableStringExpressionAst)
                    .SelectMany(code => EmbeddedCallbacks.Find(code.Extent.Text, code.Extent.StartOffset)),
                "new-object" when arguments.Select(TextOf).FirstOrDefault(text => text is not null) is { } type => arguments
                    .SelectMany(each => each is ArrayLiteralAst list ? list.Elements : (IEnumerable<Ast>)[each]).Select(each => Delegate(type, each)),
                _ => [],
            },
        ];
    }

    private Hit? Waiver(CommandAst command, string program, CommandParameterAst parameter, int index)
    {
        var (name, offset) = (parameter.ParameterName, parameter.Extent.StartOffset);
        var text = $"{command.GetCommandName()} -{name}".TrimStart();
        Hit? hit = null;
        if (InsecureOptions.IsSkipParameter(name, program) && (parameter.Argument is null || !_values.IsFalse(parameter.Argument)))
        {
            hit = Hit.Skip(offset, text, program);
        }
        else if (OpenWaiver(name, parameter.Argument ?? command.CommandElements.ElementAtOrDefault(index + 1)) is { } finding)
        {
            hit = Hit.Skip(offset, $"{text} {finding}", "invoke-transfer");
        }

        return hit is null || Pins.Cover(command) ? null : hit;
    }

    private FindingCode? OpenWaiver(string name, Ast? value) => InsecureOptions.IsWaiverParameter(name) && value is not null
        ? InsecureOptions.OpenWaiver(_values.Words(value).Select(word => word.Text))
        : null;

    // The value may hold settings in its turn, as that of GIT_SSH_COMMAND does.
    private List<Hit> EnvironmentVariable(Ast variable, Ast value)
    {
        var name = new Word(TextOf(variable) ?? NameOf(variable)!.ToUpperInvariant(), variable.Extent.StartOffset);
        var words = _values.Words(value).Where(word => word.Quoted is not null || word.Text.ToLowerInvariant() is "$true" or "$false" or "0" or "1");
        return Settings([name, new("=", name.Offset), .. words]);
    }

    private List<Hit> Settings(List<Word> words)
    {
        var settings = new ShellSettings(_finder);
        settings.Scan([words]);
        return settings.Hits;
    }

    private IEnumerable<Hit> NativeCommand(CommandAst command)
    {
        var words = command.CommandElements.SelectMany(_values.Words).ToList();
        words = words.FirstOrDefault()?.Program switch
        {
            "invoke-expression" or "iex" => [new("eval", 0), .. words.Skip(1)],
            "start-process" or "start" or "saps" =>
                [new("exec", 0), .. words.Skip(1).Where(each => each.Quoted is not null).SelectMany(each => each.Split())],
            "set-item" or "new-item" => [new("setx", 0), .. words.Skip(1).Where(each => each.Quoted is not null || !each.Text.StartsWith('-'))],
            _ when words.Exists(each => each.Text == "--%") => [.. words.SelectMany(each => each.Split())],
            _ => words,
        };

        // The script's own parameters have been judged by their values already.
        var own = command.CommandElements.OfType<CommandParameterAst>()
            .Where(each => InsecureOptions.IsSkipParameter(each.ParameterName, "iwr") || InsecureOptions.IsWaiverParameter(each.ParameterName));
        var scanner = new ShellScanner();
        scanner.ScanIfCommand(words);
        var hasSettings = words is [var first, ..] && (Programs.IsKnown(first.Program) || Programs.Writes(words, next: null));
        return scanner.Hits.ExceptBy(own.Select(each => each.Extent.StartOffset), hit => hit.Offset).Concat(hasSettings ? Settings(words) : []);
    }

    // A key of a table that is splatted or of $PSDefaultParameterValues ("*:SkipCertificateCheck"), or a property.
    private Hit? Setting(Ast holder, Ast key, Ast value) => TextOf(key) switch
    {
        { } name when InsecureOptions.IsSkipParameter(name.Split(':')[^1], "iwr") && !_values.IsFalse(value) =>
            Pins.Cover(holder) ? null : Hit.Skip(key.Extent.StartOffset, name),
        { } name when OpenWaiver(name.Split(':')[^1], value) is { } finding =>
            Pins.Cover(holder) ? null : Hit.Skip(key.Extent.StartOffset, $"{name} {finding}", "invoke-transfer"),
        { } name when IsCallback(name) && AcceptsAll(value) is not null => Hit.Callback(key.Extent.StartOffset, name),
        _ => null,
    };

    private Hit? Delegate(string type, Ast value) =>
        (IsCallback(type) || type.EndsWith("SslStream", StringComparison.OrdinalIgnoreCase)) && AcceptsAll(value) is { } block
            ? Hit.Callback(block.Extent.StartOffset, "RemoteCertificateValidationCallback")
            : null;

    private ScriptBlockExpressionAst? AcceptsAll(Ast value) => _values.Resolve(value)
        .Select(each => each is BinaryExpressionAst { Operator: TokenKind.As } cast ? Unwrap(cast.Left) : each)
        .OfType<ScriptBlockExpressionAst>().FirstOrDefault(block => AlwaysTrue(block.ScriptBlock));
}
