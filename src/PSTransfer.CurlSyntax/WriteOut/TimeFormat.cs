using System.Globalization;
using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>The conversions of <c>%time{}</c>: strftime's in the POSIX locale, in UTC, and <c>%f</c> for microseconds.</summary>
internal static partial class TimeFormat
{
    public static string Format(string format, DateTime utc) =>
        Conversion().Replace(format, conversion => Convert(conversion.Value[^1], utc) ?? conversion.Value);

    private static string? Convert(char letter, DateTime time)
    {
        var (weekday, hour12) = ((int)time.DayOfWeek, ((time.Hour + 11) % 12) + 1);
        string Pattern(string pattern) => time.ToString(pattern, CultureInfo.InvariantCulture);
        static string Padded(long number, int width = 2, char padding = '0') => Numbers.Format(number)!.PadLeft(width, padding);

        return letter switch
        {
            'a' => Pattern("ddd"),
            'A' => Pattern("dddd"),
            'b' or 'h' => Pattern("MMM"),
            'B' => Pattern("MMMM"),
            'c' => Format("%a %b %e %T %Y", time),
            'C' => Padded(time.Year / 100),
            'd' => Padded(time.Day),
            'D' or 'x' => Pattern("MM/dd/yy"),
            'e' => Padded(time.Day, padding: ' '),
            'f' => Pattern("ffffff"),
            'F' => Pattern("yyyy-MM-dd"),
            'g' => Padded(ISOWeek.GetYear(time) % 100),
            'G' => Padded(ISOWeek.GetYear(time)),
            'H' => Padded(time.Hour),
            'I' => Padded(hour12),
            'j' => Padded(time.DayOfYear, 3),
            'k' => Padded(time.Hour, padding: ' '),
            'l' => Padded(hour12, padding: ' '),
            'm' => Padded(time.Month),
            'M' => Padded(time.Minute),
            'n' => "\n",
            'p' => Pattern("tt"),
            'P' => Pattern("tt").ToLowerInvariant(),
            'r' => Pattern("hh:mm:ss tt"),
            'R' => Pattern("HH:mm"),
            's' => Padded((time - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerSecond, 1),
            'S' => Padded(time.Second),
            't' => "\t",
            'T' or 'X' => Pattern("HH:mm:ss"),
            'u' => Padded(((weekday + 6) % 7) + 1, 1),
            'U' => Padded((time.DayOfYear + 6 - weekday) / 7),
            'V' => Padded(ISOWeek.GetWeekOfYear(time)),
            'w' => Padded(weekday, 1),
            'W' => Padded((time.DayOfYear + 6 - ((weekday + 6) % 7)) / 7),
            'y' => Pattern("yy"),
            'Y' => Pattern("yyyy"),
            'z' => "+0000",
            'Z' => "UTC",
            '%' => "%",
            _ => null,
        };
    }

    [GeneratedRegex("%[EO]?.")]
    private static partial Regex Conversion();
}
