namespace PSTransfer.CurlSyntax;

internal static partial class CurlOptions
{
    private const int MostAtOnce = 65535;

    private static CurlOption[] Outputs() =>
    [
        Value("-o --output <file>", (c, name) => c.Operation.AddOutput(NotEmpty(name, "; /dev/null discards the output"), useRemoteName: false))
            .Writing(r => [r.Output.Path]).Noting("The file takes its name only when it is whole."),
        Switch("-O --remote-name", AddRemoteName).WrittenWhen(r => r.Output is { Path: null, Folder: not null }),
        Switch("--out-null", (c, _) => c.Operation.DiscardOutput()).Recent(),
        Switch("--skip-existing", (c, on) => c.Operation.SkipExisting = on).WrittenWhen(r => r.Output.IfExists == ExistingFileAction.Skip).Recent(),
        Switch("--remote-name-all", (c, on) => c.Operation.RemoteNameAll = on),
        Toggles("-J --remote-header-name", "Output.UseServerFileName"),
        Value("--output-dir <dir>", (c, name) => c.Operation.OutputFolder = NotEmpty(name))
            .Writing(r => r.Output is { Path: null, Folder: not "." } ? [r.Output.Folder] : null),
        Toggles("--create-dirs", "Output.CreateFolders"),
        Toggles("--no-clobber", "Output.IfExists", ExistingFileAction.Number, ExistingFileAction.Replace),
        Toggles("-R --remote-time", "Output.RemoteTime"),
        Always("--remove-on-error", "A failed download never leaves a file under the output's name."),
        Switch("--xattr", (c, on) => c.Operation.SaveAttributes = on).Noting("On Linux and macOS."),
        Toggles("--show-headers", "Output.IncludeHeaders").Unwritten().Recent(),
        Toggles("-i --include", "Output.IncludeHeaders").WrittenWhen(r => r is { HeadOnly: false, Output.IncludeHeaders: true })
            .Noting("The earlier name of `--show-headers`."),
        Value("-D --dump-header <file>", (c, name) => c.Operation.HeaderFile = NotEmpty(name)),
        Value("-w --write-out <format>", (c, text) =>
            c.Operation.WriteOut = text.StartsWith('@') ? string.Concat(c.Context.ReadLines(text[1..])) : text),
        Always("-N --no-buffer", "Each line goes to the pipeline as soon as it has ended."),
        NoEffect("--styled-output", "The pipeline is not a terminal."),
    ];

    private static CurlOption[] Command() =>
    [
        Value("--url <url/@file>", AddUrls),
        Switch("-g --globoff", (c, on) => c.Operation.NoGlob = on)
            .WrittenWhen(r => $"{r.Uri}{(r.Body is { IsUpload: true } ? r.Body.Path : "")}".AsSpan().ContainsAny("{}[]")),
        Flag("-: --next", c => c.Next()),
        Value("-K --config <file>", (c, name) => ConfigFile.Load(c, name)),
        Always("-q --disable", "As the first argument, it keeps `.curlrc` from being read."),
        Value("--variable <[%]name=text/@file>", (c, text) => c.Variables.Define(text)),
        Switch("--fail-early", (c, on) => c.FailEarly = on),
        Switch("-Z --parallel", (c, on) => c.Parallel = on).Noting("Transfers that `--fail-early` keeps from starting are not reported."),
        Value("--parallel-max <num>", (c, text) =>
            c.ParallelMaximum = Numbers.Count(text) is > 0 and var count ? Math.Min(count, MostAtOnce) : 50),
        Value("--parallel-max-host <num>", (c, text) => c.ParallelMaximumPerHost = Math.Min(Numbers.Count(text), MostAtOnce))
            .Noting("Counts transfers, by the host and port of their first URL.").Recent(),
        Always("--parallel-immediate", "Parallel transfers start at once."),
        Value("--rate <transfers/unit>", (c, text) => c.Interval = Interval(text)),
        Switch("-s --silent", (c, on) => c.Silent = on),
        Switch("-S --show-error", (c, on) => c.ShowError = on),
        Switch("--no-progress-meter", (c, on) => c.NoProgress = on),
        Always("-# --progress-bar", "Progress is always PowerShell's own bar."),
        Value("--stderr <file>", (c, name) => c.ErrorFile = NotEmpty(name)),
        Switch("-v --verbose", (c, on) => (c.Trace, c.TraceFile, c.Verbosity) = (on ? TraceStyle.Verbose : TraceStyle.None, null, 1))
            .Noting("Credentials are masked. `-vv` adds times and numbers, and `-vvv` the data."),
        Value("--trace <file>", (c, name) => (c.Trace, c.TraceFile) = (TraceStyle.Hex, NotEmpty(name))).Noting("Credentials in headers are masked."),
        Value("--trace-ascii <file>", (c, name) => (c.Trace, c.TraceFile) = (TraceStyle.Ascii, NotEmpty(name)))
            .Noting("Credentials in headers are masked."),
        Switch("--trace-time", (c, on) => c.TraceTime = on),
        Switch("--trace-ids", (c, on) => c.TraceIds = on).Noting("Transfers are numbered, connections are not."),
        Value("--trace-config <list>", ConfigureTrace).Noting("`ids`, `time` and `all`; there are no other components."),
        Value("-h --help [subject]", (c, topic) => c.Answer = CurlHelp.Lines(topic)),
        Flag("-M --manual", c => c.Answer = CurlHelp.Lines("all")).Noting("Shows this table."),
        Flag("-V --version", c => c.ShowVersion = true),
        Flag("--dump-ca-embed", c => c.Answer = []).Noting("Writes nothing, as no CA bundle is embedded.").Recent(),
        Refused("--libcurl <file>", "There is no libcurl here; ConvertFrom-CurlCommand -AsScript writes PowerShell."),
        Refused("--metalink", "curl refuses it too."),
    ];

    private static void AddRemoteName(CurlCommand command, bool isOn)
    {
        if (isOn || command.Operation.RemoteNameAll)
        {
            command.Operation.AddOutput(null, isOn);
        }
    }

    private static void AddUrls(CurlCommand command, string text)
    {
        if (!text.StartsWith('@'))
        {
            command.Operation.AddUrl(text);
            return;
        }

        foreach (var line in command.Context.ReadSettings(text[1..]).Select(SavedText.WithoutComment).Where(line => line != ""))
        {
            command.Operation.AddListedUrl(line);
        }
    }

    private static TimeSpan Interval(string rate)
    {
        var (transfers, period) = rate.Split('/', 2) is [var left, var right] ? (left, right) : (rate, "h");
        var unit = period switch
        {
            [.., 's'] => TimeSpan.FromSeconds(1),
            [.., 'm'] => TimeSpan.FromMinutes(1),
            [.., 'h'] => TimeSpan.FromHours(1),
            [.., 'd'] => TimeSpan.FromDays(1),
            _ => throw Usage.Error("the unit is s, m, h or d"),
        };
        var units = period.Length == 1 ? 1 : Numbers.Whole(period[..^1], minimum: 1);
        var milliseconds = Math.Floor(unit.TotalMilliseconds * units / Numbers.Whole(transfers, minimum: 1));
        return milliseconds <= int.MaxValue
            ? TimeSpan.FromMilliseconds(milliseconds)
            : throw Usage.Error("transfers would be more than 24 days apart");
    }

    private static void ConfigureTrace(CurlCommand command, string list)
    {
        foreach (var item in list.ToLowerInvariant().Split(',', ' '))
        {
            var (name, isOn) = (item.TrimStart('+', '-'), !item.StartsWith('-'));
            command.TraceIds = name is "ids" or "all" ? isOn : command.TraceIds;
            command.TraceTime = name is "time" or "all" ? isOn : command.TraceTime;
        }
    }
}
