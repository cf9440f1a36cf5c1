namespace PSTransfer.CurlSyntax;

/// <summary>The table of all of curl's options, a topic a file, and the kinds of row that it is made of.</summary>
internal static partial class CurlOptions
{
    /// <summary>The version of curl whose options these are.</summary>
    public const string Version = "8.21.0";

    private static readonly TransferRequest Defaults = CurlDefaults.Request();

    public static IReadOnlyList<(string Name, string Title, CurlOption[] Options)> Topics { get; } =
    [
        ("http", "HTTP", Http()),
        ("post", "Bodies and uploads", Bodies()),
        ("auth", "Authentication", Logins()),
        ("output", "Output", Outputs()),
        ("limits", "Limits and retries", Limits()),
        ("tls", "TLS", Tls()),
        ("proxy", "Proxies", Proxies()),
        ("connection", "Connections and names", Connections()),
        ("curl", "The command itself", Command()),
        ("protocols", "Other protocols", OtherProtocols()),
    ];

    public static CurlOption[] All { get; } = [.. Topics.SelectMany(topic => topic.Options)];

    private static Dictionary<char, CurlOption> ByLetter { get; } =
        All.Where(option => option.Letter is not null).ToDictionary(option => option.Letter!.Value);

    private static Dictionary<string, CurlOption> ByBareName { get; } =
        All.ToDictionary(option => Bare(option.Name).Name, StringComparer.OrdinalIgnoreCase);

    public static CurlOption? Find(char letter) => ByLetter.GetValueOrDefault(letter);

    /// <summary>The option of a long name, its negation or an abbreviation of either. More than one means that it is ambiguous.</summary>
    public static (CurlOption Option, bool IsOn)[] Find(string typed)
    {
        var (name, isOn) = Bare(typed);
        (name, isOn) = name switch
        {
            "eprt" or "epsv" => ($"disable-{name}", !isOn),
            "ftp-ssl" or "ftp-ssl-reqd" => (name[4..], isOn),
            "krb4" => ("krb", isOn),
            _ => (name, isOn),
        };
        var found = ByBareName.TryGetValue(name, out var exact) ? [exact] : Abbreviated(name);
        return Array.ConvertAll(found, option => (option, isOn == Bare(option.Name).IsOn));
    }

    private static CurlOption[] Abbreviated(string start) =>
    [
        .. ByBareName.Where(each => start != "" && each.Key.StartsWith(start, StringComparison.OrdinalIgnoreCase))
            .Select(each => each.Value).Where(option => !option.NeedsFullName),
    ];

    private static (string Name, bool IsOn) Bare(string name) => name.StartsWith("no-", StringComparison.Ordinal) ? (name[3..], false) : (name, true);

    private static CurlOption Value(string syntax, Action<CurlCommand, string> apply) => new(syntax, (command, value, _) => apply(command, value));

    private static CurlOption Switch(string syntax, Action<CurlCommand, bool> apply) => new(syntax, (command, _, isOn) => apply(command, isOn));

    /// <summary>An option that has no value and no --no- form.</summary>
    private static CurlOption Flag(string syntax, Action<CurlCommand> apply) =>
        new(syntax, (command, _, _) => apply(command)) { IsNegatable = false };

    private static CurlOption Sets(string syntax, string path, ValueSyntax value) =>
        Value(syntax, (c, text) => RequestProperty.Set(c.Request, path, value.Parse(text, RequestProperty.Get(c.Request, path))))
            .Writing(request => Changed(request, path) is { } changed ? value.Format(changed) : null) with
        { Property = path };

    /// <summary>Adds to a list each time that it is given.</summary>
    private static CurlOption Adds(string syntax, string path) =>
        Value(syntax, (c, text) => c.Operation.Append(path, [text])).Writing(request => (string[]?)Changed(request, path)) with { Property = path };

    private static CurlOption AddsHeaders(string syntax, string path) =>
        Value(syntax, (c, text) => c.Operation.Append(path, HeaderSyntax.Parse(text, c.Context)))
            .Writing(request => ((RequestHeader[])RequestProperty.Get(request, path)!).Select(HeaderSyntax.Format));

    private static CurlOption Toggles(string syntax, string path) => Toggles(syntax, path, on: true, off: false);

    private static CurlOption Toggles(string syntax, string path, object on, object off)
    {
        var option = Switch(syntax, (c, isOn) => RequestProperty.Set(c.Request, path, isOn ? on : off));
        return option with
        {
            Property = path,
            Write = request => on.Equals(Changed(request, path)) ? [$"--{option.Name}"]
                : off.Equals(Changed(request, path)) && (off is not false || RequestProperty.Get(Defaults, path) is true)
                    ? [$"--{option.NegatedName}"]
                : [],
        };
    }

    private static CurlOption Selects(string syntax, string path, object choice) =>
        Flag(syntax, c => RequestProperty.Set(c.Request, path, choice))
            .WrittenWhen(request => choice.Equals(Changed(request, path))) with
        { Property = path };

    /// <summary>A second spelling, which is read and never written.</summary>
    private static CurlOption Unwritten(this CurlOption option) => option with { Write = null };

    private static CurlOption Recent(this CurlOption option) => option with { NeedsFullName = true };

    /// <summary>What the option asks for holds without it.</summary>
    private static CurlOption Always(string syntax, string note) => new(syntax, (_, _, _) => { }) { Note = note };

    private static CurlOption NoEffect(string syntax, string note) => Always(syntax, note) with { Support = OptionSupport.NoEffect };

    private static CurlOption Refused(string syntax, string reason)
    {
        void Refuse(CurlCommand command, bool isOn)
        {
            if (isOn)
            {
                throw Usage.Error($"is not supported. {reason}");
            }
        }

        return Switch(syntax, Refuse) with { Support = OptionSupport.Refused, Note = reason };
    }

    private static object? Changed(TransferRequest request, string path) =>
        RequestProperty.Get(request, path) is { } value && !RequestProperty.AreSame(value, RequestProperty.Get(Defaults, path)) ? value : null;

    private static string NotEmpty(string name, string hint = "") => name != "" ? name : throw Usage.Error($"the name is empty{hint}");
}
