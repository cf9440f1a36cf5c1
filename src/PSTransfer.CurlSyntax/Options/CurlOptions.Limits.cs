using static PSTransfer.CurlSyntax.ValueSyntax;

namespace PSTransfer.CurlSyntax;

internal static partial class CurlOptions
{
    private static CurlOption[] Limits() =>
    [
        Sets("-m --max-time <seconds>", "Limits.TimeoutSeconds", Seconds),
        Sets("--connect-timeout <seconds>", "Route.ConnectionTimeoutSeconds",
            Of(text => Numbers.Seconds(text) is > 0 and var seconds ? seconds : CurlDefaults.ConnectSeconds)),
        Sets("--limit-rate <speed>", "Limits.MaximumBytesPerSecond", Size),
        Sets("--max-filesize <bytes>", "Limits.MaximumSize", Size),
        Sets("-Y --speed-limit <speed>", "Limits.MinimumBytesPerSecond", Of(text => Numbers.Whole(text))),
        Value("-y --speed-time <seconds>", SetSpeedTime)
            .Writing(r => r.Limits is { MinimumBytesPerSecond: > 0, MinimumSpeedSeconds: not 30 }
                ? [Numbers.Format(r.Limits.MinimumSpeedSeconds)]
                : null),
        Sets("--retry <num>", "Retry.Count", Count),
        Sets("--retry-delay <seconds>", "Retry.DelaySeconds", OptionalSeconds),
        Sets("--retry-max-time <seconds>", "Retry.MaximumSeconds", OptionalSeconds),
        Toggles("--retry-connrefused", "Retry.OnConnectionRefused"),
        Toggles("--retry-all-errors", "Retry.OnAllErrors"),
        SchemeList("--proto <protocols>", "Limits.Schemes"),
        SchemeList("--proto-redir <protocols>", "Redirect.Schemes"),
        Value("--proto-default <protocol>", (c, scheme) => c.Operation.DefaultScheme = c.Context.Schemes.Contains(scheme.ToLowerInvariant())
                ? scheme.ToLowerInvariant()
                : throw new TransferException(TransferErrorCode.UnsupportedProtocol, $"'{scheme}' is not a protocol"))
            .Writing(r => CurlSchemes.HasScheme(r.Uri) || r.DefaultScheme == CurlSchemes.GuessScheme(r.Uri) ? null : [r.DefaultScheme]),
    ];

    private static void SetSpeedTime(CurlCommand command, string text)
    {
        var limits = command.Request.Limits;
        limits.MinimumSpeedSeconds = Numbers.Seconds(text);
        limits.MinimumBytesPerSecond = limits.MinimumSpeedSeconds == 0 ? 0 : Math.Max(limits.MinimumBytesPerSecond, 1);
    }

    private static CurlOption SchemeList(string syntax, string path) => Value(syntax, (command, text) =>
    {
        // Each use starts from the usual set, not from what an earlier use left.
        var allowed = new SortedSet<string>((string[]?)RequestProperty.Get(Defaults, path) ?? command.Context.Schemes, StringComparer.Ordinal);
        foreach (var item in text.ToLowerInvariant().Split(',', StringSplitOptions.RemoveEmptyEntries))
        {
            var name = item.TrimStart('+', '-', '=');
            var modifier = item[..^name.Length].LastOrDefault('+');
            var schemes = Array.FindAll(command.Context.Schemes, scheme => name == "all" || name == scheme);
            if (schemes is [])
            {
                command.Context.Warn($"unrecognized protocol '{name}'");
            }

            allowed.RemoveWhere(scheme => modifier == '=' || schemes.Contains(scheme));
            allowed.UnionWith(modifier == '-' ? [] : schemes);
        }

        RequestProperty.Set(command.Request, path, allowed.ToArray());
    }).Writing(r => Changed(r, path) is string[] schemes ? [schemes is [] ? "-all" : $"={string.Join(',', schemes)}"] : null) with
    { Property = path };
}
