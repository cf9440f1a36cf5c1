using System.Globalization;

namespace PSTransfer;

/// <summary>Dates as HTTP, cookies and curl's command line write them: the parts are known by their form, in any order.</summary>
internal static class LenientDate
{
    private static readonly string[] Months = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    private static readonly string[] Days = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

    /// <summary>Without a zone the time is UTC. Null if the text is no date.</summary>
    public static DateTimeOffset? Parse(string text)
    {
        int? day = null, month = null, year = null, zoneMinutes = null;
        TimeSpan? time = null;
        foreach (var (word, before) in Words(text.ToLowerInvariant()))
        {
            var isNumber = int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out var number);
            if (word.Contains(':') && time is null && TimeOf(word) is { } clock)
            {
                time = clock;
            }
            else if (isNumber && word.Length == 4 && before is '+' or '-' && number <= 1400 && zoneMinutes is null or 0)
            {
                zoneMinutes = ((number / 100 * 60) + (number % 100)) * (before == '-' ? -1 : 1);
            }
            else if (isNumber && word.Length == 8 && (year ?? month ?? day) is null)
            {
                (year, month, day) = (number / 10000, number / 100 % 100, number % 100);
            }
            else if (isNumber && day is null && number is >= 1 and <= 31)
            {
                day = number;
            }
            else if (isNumber && year is null)
            {
                // RFC 6265, section 5.1.1.
                year = number + (number < 70 ? 2000 : number < 100 ? 1900 : 0);
            }
            else if (month is null && word.Length >= 3 && Array.IndexOf(Months, word[..3]) is >= 0 and var index)
            {
                month = index + 1;
            }
            else if (zoneMinutes is null && ZoneHours(word) is { } hours)
            {
                zoneMinutes = hours * 60;
            }
            else if (!Days.Any(name => name == word || name[..3] == word) && (day is null || month is null || year is null || time is null))
            {
                return null;
            }
        }

        return year > 9998 ? DateTimeOffset.MaxValue
            : year > 1600 && month is >= 1 and <= 12 && day is >= 1 and <= 31
                ? new DateTimeOffset(year.Value, month.Value, 1, 0, 0, 0, TimeSpan.Zero)
                    .AddDays(day.Value - 1).Add(time ?? default).AddMinutes(-zoneMinutes ?? 0)
                : null;
    }

    /// <summary>Runs of letters, or of digits and colons, each with the character before it.</summary>
    private static IEnumerable<(string Word, char Before)> Words(string text)
    {
        for (int start = 0, end; start < text.Length; start = Math.Max(end, start + 1))
        {
            var isNumber = char.IsAsciiDigit(text[start]);
            for (end = start; end < text.Length && (isNumber ? char.IsAsciiDigit(text[end]) || text[end] == ':' : char.IsAsciiLetter(text[end]));)
            {
                end++;
            }

            if (end > start)
            {
                yield return (text[start..end], start == 0 ? ' ' : text[start - 1]);
            }
        }
    }

    private static TimeSpan? TimeOf(string word) =>
        Array.ConvertAll(word.Split(':'), part => part.Length is 1 or 2 ? int.Parse(part, CultureInfo.InvariantCulture) : 99) switch
        {
            [< 24 and var hours, < 60 and var minutes] => new TimeSpan(hours, minutes, 0),
            [< 24 and var hours, < 60 and var minutes, <= 60 and var seconds] => new TimeSpan(hours, minutes, seconds),
            _ => null,
        };

    private static int? ZoneHours(string name) => name switch
    {
        "gmt" or "ut" or "utc" or "z" or "wet" => 0,
        "bst" or "cet" or "met" => 1,
        "cest" or "mest" or "mesz" or "eet" => 2,
        "jst" => 9,
        "nzst" => 12,
        "nzdt" => 13,
        "adt" => -3,
        "ast" or "edt" => -4,
        "est" or "cdt" => -5,
        "cst" or "mdt" => -6,
        "mst" or "pdt" => -7,
        "pst" => -8,
        "hst" => -10,
        _ => null,
    };
}
