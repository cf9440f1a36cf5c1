using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>What a partial file is a part of. docs/formats.md has the format.</summary>
/// <param name="Source">The URL's digest, because the URL itself may hold a token.</param>
internal sealed record PartialNote(string Source, string? Validator, long? TotalLength)
{
    private const string Heading = "PSTransfer partial download 1";

    /// <summary>The holes of a download in segments, in order. Null for a file that was written from its start on.</summary>
    public ByteRange[]? Missing { get; init; }

    public static string Digest(string text) => Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    /// <summary>Null unless it is whole.</summary>
    public static PartialNote? Read(string path)
    {
        if (!FileKinds.IsPlainFile(path) || TextFile.ReadLines(path) is not [Heading, var source, var validator, var length, .. var rest, ""])
        {
            return null;
        }

        var hasLength = long.TryParse(length, CultureInfo.InvariantCulture, out var total);
        var note = new PartialNote(source, validator is "" ? null : validator, hasLength ? total : null);
        try
        {
            return rest is not [var holes] ? note : note with
            {
                Missing = Array.ConvertAll(holes.Split(',', StringSplitOptions.RemoveEmptyEntries), range => ByteRange.Parse(range, total)),
            };
        }
        catch (TransferException)
        {
            return null;
        }
    }

    public void Write(string path)
    {
        var holes = Missing is null ? "" : string.Join(',', Missing.Select(range => $"{range.Start}-{range.Start + range.Length - 1}")) + "\n";
        AtomicFile.WriteOver(path, Encoding.UTF8.GetBytes($"{Heading}\n{Source}\n{Validator}\n{TotalLength}\n{holes}"));
    }
}
