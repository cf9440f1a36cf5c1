using System.Globalization;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Transfers.Folders;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>
/// Reads one line of a listing, and gives null for a line that it cannot read. Names stay wire text. LIST has no time zone,
/// so its times are taken for UTC.
/// </summary>
internal static partial class ListParser
{
    private const DateTimeStyles Utc = DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces;

    private const string EnglishMonth = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)", AnyMonth = "[^ 0-9]{3,6}";
    private const string BeforeDate = "^(?<kind>[-dlbcpsD])(?<mode>[-a-zA-Z]{9})[^ ]?(?<owners>(?: +[^ ]+){0,8}?) +(?<size>[0-9]+) +(?<time>";
    private const string AfterDate = " +(?:[0-9]{1,2}:[0-9]{2}|[0-9]{4})) (?<name>.+)$";
    private const string Day = "[0-9]{1,2}", IsoDate = "[0-9]{4}-[0-9]{2}-[0-9]{2}";

    private static readonly string[] DosDates = ["MM-dd-yy", "MM-dd-yyyy", "yyyy-MM-dd"];
    private static readonly string[] DosTimes = [.. DosDates.SelectMany(date => new[] { $"{date} h:mmtt", $"{date} H:mm" })];

    /// <summary>A time as MDTM and MLSD give it (RFC 3659, section 2.3).</summary>
    public static DateTimeOffset? ParseStamp(string text) => Time(text.Split('.')[0], "yyyyMMddHHmmss");

    /// <summary>Whether the line stands for no entry.</summary>
    public static bool IsFiller(string line) => line.Length == 0 || Total().IsMatch(line);

    /// <summary>A line of MLSD: <c>fact=value;fact=value; name</c>.</summary>
    public static RemoteEntry? ParseFacts(string line)
    {
        // A value may hold a space, against the standard.
        var end = line.StartsWith(' ') ? 0 : line.IndexOf("; ", StringComparison.Ordinal) + 1;
        if (line.Length < end + 2 || line[end] != ' ')
        {
            return null;
        }

        var facts = ";" + line[..end];
        string? Fact(string name) => facts.IndexOf($";{name}=", StringComparison.OrdinalIgnoreCase) is >= 0 and var at
            ? facts[(at + name.Length + 2)..facts.IndexOf(';', at + 1)]
            : null;
        var type = (Fact("type") ?? "file").Split(':', 2);
        var kind = type[0].ToLowerInvariant();
        var isLink = kind is "os.unix=slink" or "os.unix=symlink";
        return new()
        {
            Name = kind is "cdir" or "pdir" ? "." : line[(end + 1)..],
            Size = Number(Fact("size")),
            LastWriteTime = Fact("modify") is { } stamp ? ParseStamp(stamp)?.LocalDateTime : null,
            IsFolder = kind == "dir",
            IsLink = isLink,
            LinkTarget = isLink && type is [_, { Length: > 0 } target] ? target : null,
            IsSpecial = !isLink && kind is not ("file" or "dir"),
            Permissions = Fact("unix.mode") is { } text && FileRequests.ParseMode(text) is { } mode ? Listing.PermissionsOf(mode) : null,
            Owner = Fact("unix.ownername") ?? Fact("unix.owner") ?? Fact("unix.uid"),
            Group = Fact("unix.groupname") ?? Fact("unix.group") ?? Fact("unix.gid"),
            Identity = Fact("unique"),
        };
    }

    /// <summary>A line of LIST, in the manner of ls or of DOS.</summary>
    public static RemoteEntry? ParseLine(string line, DateTimeOffset now)
    {
        // English goes first, because an owner, a group and a size such as "ftp 1 2048" also read as a date in an unknown language.
        var unix = UnixInEnglish().Match(line) is { Success: true } english ? english : UnixInAnyLanguage().Match(line);
        if (unix.Success)
        {
            return FromUnix(unix.Groups, now);
        }

        return Dos().Match(line) is { Success: true } dos ? FromDos(dos.Groups) : null;
    }

    private static RemoteEntry FromUnix(GroupCollection fields, DateTimeOffset now)
    {
        var kind = fields["kind"].Value;
        var names = kind == "l" ? fields["name"].Value.Split(" -> ", 2) : [fields["name"].Value];
        var owners = fields["owners"].Value.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .SkipWhile((word, index) => index == 0 && Number(word) is not null).ToList();
        return new()
        {
            Name = names[0],
            Size = kind is "-" or "l" ? Number(fields["size"].Value) : null,
            LastWriteTime = UnixTime(fields["time"].Value, now)?.LocalDateTime,
            HasRoughTime = true,
            IsFolder = kind == "d",
            IsLink = kind == "l",
            LinkTarget = names.ElementAtOrDefault(1),
            IsSpecial = kind is not ("-" or "d" or "l"),
            Permissions = fields["mode"].Value,
            Owner = owners.ElementAtOrDefault(0),
            Group = owners.ElementAtOrDefault(1),
        };
    }

    private static RemoteEntry FromDos(GroupCollection fields) => new()
    {
        Name = fields["name"].Value,
        Size = Number(fields["size"].Value.Replace(",", "")),
        LastWriteTime = Time($"{fields["date"].Value} {fields["time"].Value.Replace(" ", "")}", DosTimes)?.LocalDateTime,
        HasRoughTime = true,
        IsFolder = fields["kind"].Value is "DIR" or "JUNCTION" or "SYMLINKD",
        IsLink = fields["kind"].Value is not ("" or "DIR"),
    };

    // ls leaves the year out for the last months. A day's allowance covers the server's zone.
    private static DateTimeOffset? UnixTime(string text, DateTimeOffset now) =>
        Time(text, "MMM d yyyy", "d MMM yyyy", "yyyy-MM-dd H:mm")
        ?? Enumerable.Range(-1, 3).Select(back => Time($"{now.Year - back} {text}", "yyyy MMM d H:mm", "yyyy d MMM H:mm"))
            .FirstOrDefault(time => time <= now.AddDays(1));

    private static DateTimeOffset? Time(string text, params string[] formats) =>
        DateTimeOffset.TryParseExact(text, formats, CultureInfo.InvariantCulture, Utc, out var time) ? time : null;

    private static long? Number(string? text) => long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    [GeneratedRegex(@"^total +[0-9]\S*$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Total();

    [GeneratedRegex($"{BeforeDate}(?:{EnglishMonth} +{Day}|{Day} +{EnglishMonth}|{IsoDate}){AfterDate}", RegexOptions.Singleline)]
    private static partial Regex UnixInEnglish();

    [GeneratedRegex($"{BeforeDate}(?:{AnyMonth} +{Day}|{Day} +{AnyMonth}){AfterDate}", RegexOptions.Singleline)]
    private static partial Regex UnixInAnyLanguage();

    [GeneratedRegex(@"^(?<date>[0-9]{2,4}-[0-9]{2}-[0-9]{2,4}) +(?<time>[0-9]{1,2}:[0-9]{2}(?: ?[AP]M)?) +"
        + @"(?:<(?<kind>[A-Z]+)> +|(?<size>[0-9,]+) )(?<name>.+)$")]
    private static partial Regex Dos();
}
