namespace PSTransfer.CurlSyntax;

/// <summary>Writes transfers as calls of Invoke-Transfer.</summary>
internal static class ScriptWriter
{
    private const int LineWidth = 120, MaximumCalls = 1000;

    public static string Write(IEnumerable<CurlTransfer> transfers)
    {
        var all = transfers.Take(MaximumCalls + 1).ToList();
        if (all.Count > MaximumCalls)
        {
            throw Usage.Error($"The script would have more than {MaximumCalls} calls.");
        }

        // Cookies pass from one transfer to the next only through a session.
        var session = all.Count > 1 && all.Exists(each => each.Request.Session is not null) ? "$session" : null;
        var calls = all.Select(transfer => Format(new ScriptCall(transfer, session)));
        return string.Join("\n", session is null ? calls : calls.Prepend($"{session} = New-TransferSession"));
    }

    private static string Format(ScriptCall call)
    {
        var start = call.Request is [("Uri", var url)]
            ? $"Invoke-Transfer {url}"
            : $"[PSTransfer.TransferRequest]{Lines(call.Request)} | Invoke-Transfer";
        var line = start + string.Concat(call.Parameters.Select(
            each => each.Value == "$true" ? $" -{each.Name}" : $" -{each.Name} {ScriptValue.Argument(each.Value)}"));
        return line.Split('\n')[^1].Length <= LineWidth || call.Parameters.Count == 0
            ? line
            : $"$options = {Lines(call.Parameters)}\n{start} @options";
    }

    private static string Lines(List<(string Name, string Value)> entries) =>
        $"@{{\n{string.Concat(entries.Select(entry => $"    {entry.Name.PadRight(entries.Max(each => each.Name.Length))} = {entry.Value}\n"))}}}";
}
