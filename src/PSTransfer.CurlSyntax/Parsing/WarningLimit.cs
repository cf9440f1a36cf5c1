namespace PSTransfer.CurlSyntax;

/// <summary>Passes on each warning once, and only so many, since a long text can earn one for each of its words.</summary>
internal sealed class WarningLimit(Action<string> warn)
{
    private const int MostWarnings = 100;

    private readonly HashSet<string> _given = [];

    public void Warn(string message)
    {
        if (_given.Count <= MostWarnings && _given.Add(message))
        {
            warn(_given.Count <= MostWarnings ? message : $"There are more than {MostWarnings} warnings. The rest are not shown.");
        }
    }
}
