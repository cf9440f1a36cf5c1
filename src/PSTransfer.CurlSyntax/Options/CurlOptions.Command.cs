namespace PSTransfer.CurlSyntax;

internal static partial class CurlOptions
{
    private static CurlOption[] Outputs() =>
    [
        Value("-o --output <file>", (c, name) => c.Operation.AddOutput(NotEmpty(name, "; /dev/null discards the output"), useRemoteName: false))
            .Writing(r => [r.Output.Path]).Noting("The file takes its name only when it is whole."),
        Switch("-O --remote-name", (c, on) => c.Operation.AddOutput(null, on)).WrittenWhen(r => r.Output is { Path: null, Folder: not null }),
        Switch("--remote-name-all", (c, on) => c.Operation.RemoteNameAll = on),
        Toggles("-J --remote-header-name", "Output.UseServerFileName"),
        Value("--output-dir <dir>", (c, name) => c.Operation.OutputFolder = NotEmpty(name))
            .Writing(r => r.Output is { Path: null, Folder: not "." } ? [r.Output.Folder] : null),
        Toggles("--create-dirs", "Output.CreateFolders"),
        Toggles("--no-clobber", "Output.IfExists", ExistingFileAction.Number, ExistingFileAction.Replace),
        Toggles("-R --remote-time", "Output.RemoteTime"),
        Always("--remove-on-error", "A failed download never leaves a file under the output's name."),
        Switch("--xattr", (c, on) => c.Operation.SaveAttributes = on).Noting("On Linux and macOS."),
        Toggles("-i --include", "Output.IncludeHeaders").WrittenWhen(r => r is { HeadOnly: false, Output.IncludeHeaders: true }),
        Value("-D --dump-header <file>", (c, name) => c.Operation.HeaderFile = NotEmpty(name)),
        Value("-w --write-out <format>", (c, text) =>
            c.Operation.WriteOut = text.StartsWith('@') ? string.Concat(c.Context.ReadLines(text[1..])) : text),
        Always("-N --no-buffer", "Each line goes to the pipeline as soon as it has ended."),
        NoEffect("--styled-output", "The pipeline is not a terminal."),
    ];

    private static CurlOption[] Command() =>
    [
        Value("--url <url>", (c, url) => c.Operation.AddUrl(url)),
        Switch("-g --globoff", (c, on) => c.Operation.NoGlob = on)
            .WrittenWhen(r => $"{r.Uri}{(r.Body is { IsUpload: true } ? r.Body.Path : "")}".AsSpan().ContainsAny("{}[]")),
        Flag("-: --next", c => c.Next()),
        Value("-K --config <file>", (c, name) => ConfigFile.Load(c, name)),
        Always("-q --disable", "As the first argument, it keeps `.curlrc` from being read."),
        Value("--variable <[%]name=text/@file>", (c, text) => c.Variables.Define(text)),
        Switch("--fail-early", (c, on) => c.FailEarly = on),
        Switch("-Z --parallel", (c, on) => c.Parallel = on).Noting("Transfers that `--fail-early` keeps from starting are not reported."),
        Value("--parallel-max <num>", (c, text) => c.ParallelMaximum = Numbers.Count(text) is > 0 and var count ? Math.Min(count, 300) : 50),
        Always("--parallel-immediate", "Parallel transfers start at once."),
        Value("--rate <transfers/unit>", (c, text) => c.Interval = Interval(text)),
        Switch("-s --silent", (c, on) => c.Silent = on),
        Switch("-S --show-error", (c, on) => c.ShowError = on),
        Switch("--no-progress-meter", (c, on) => c.NoProgress = on),
        Always("-# --progress-bar", "Progress is always PowerShell's own bar."),
        Value("--stderr <file>", (c, name) => c.ErrorFile = NotEmpty(name)),
        Switch("-v --verbose", (c, on) => (c.Trace, c.TraceFile) = (on ? TraceStyle.Verbose : TraceStyle.None, null))
            .Noting("Credentials are masked."),
        Value("--trace <file>", (c, name) => (c.Trace, c.TraceFile) = (TraceStyle.Hex, NotEmpty(name))).Noting("Credentials in headers are masked."),
        Value("--trace-ascii <file>", (c, name) => (c.Trace, c.TraceFile) = (TraceStyle.Ascii, NotEmpty(name)))
            .Noting("Credentials in headers are masked."),
        Switch("--trace-time", (c, on) => c.TraceTime = on),
        Switch("--trace-ids", (c, on) => c.TraceIds = on).Noting("Transfers are numbered, connections are not."),
        Value("--trace-config <list>", ConfigureTrace).Noting("`ids`, `time` and `all`; there are no other components."),
        Value("-h --help [category]", (c, topic) => c.Help = topic),
        Flag("-M --manual", c => c.Help = "all").Noting("Shows this table."),
        Flag("-V --version", c => c.ShowVersion = true),
        Refused("--libcurl <file>", "There is no libcurl here; ConvertFrom-CurlCommand -AsScript writes PowerShell."),
        Refused("--metalink", "curl refuses it too."),
    ];

    private static TimeSpan Interval(string rate)
    {
        var parts = rate.Split('/', 2);
        var unit = (parts.Length == 1 ? "h" : parts[1]) switch
        {
            "s" => TimeSpan.FromSeconds(1),
            "m" => TimeSpan.FromMinutes(1),
            "h" => TimeSpan.FromHours(1),
            "d" => TimeSpan.FromDays(1),
            _ => throw Usage.Error("the unit is s, m, h or d"),
        };
        return TimeSpan.FromMilliseconds((long)unit.TotalMilliseconds / Numbers.Whole(parts[0], minimum: 1));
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
