using System.Text.RegularExpressions;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>What a server says to people during a login: banners, instructions and prompts. Often nothing else tells why it failed.</summary>
internal sealed partial class ServerRemarks(TransferLog log)
{
    public const string ExpiryAdvice = "  Log in once with ssh to change the password, or ask the server's owner to renew the account.";

    private const int MostKept = 4, Longest = 400;

    private readonly List<string> _latest = [];

    /// <summary>For the end of a message.</summary>
    public string[] Lines
    {
        get
        {
            lock (_latest)
            {
                string[] advice = _latest.Exists(TellsOfExpiry) ? [ExpiryAdvice] : [];
                return [.. _latest.Select(text => $"  The server said: \"{text}\""), .. advice];
            }
        }
    }

    public static bool TellsOfExpiry(string text) => Expiry().IsMatch(text);

    public static string OneLine(string text) => string.Join(' ', text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));

    public void Add(string? text)
    {
        if (OneLine(text ?? "") is not [_, ..] line)
        {
            return;
        }

        log.Received(line);

        // A legal notice comes first, and the news last.
        var kept = line.Length > Longest ? $"…{line[^Longest..]}" : line;
        lock (_latest)
        {
            _latest.Remove(kept);
            _latest.Add(kept);
            _latest.RemoveRange(0, Math.Max(0, _latest.Count - MostKept));
        }
    }

    [GeneratedRegex(
        @"(password|account) (has |is )?expired|new \w* ?password|(required to|must) change your password|password change required",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Expiry();
}
