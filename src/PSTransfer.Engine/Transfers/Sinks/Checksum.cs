using System.Security.Cryptography;

namespace PSTransfer.Engine.Transfers.Sinks;

internal sealed record Checksum(HashAlgorithmName Algorithm, string Hex)
{
    public const string Algorithms = "sha256, sha384, sha512, sha1 and md5";

    private static readonly Dictionary<string, int> DigitsByAlgorithm =
        new() { ["SHA256"] = 64, ["SHA384"] = 96, ["SHA512"] = 128, ["SHA1"] = 40, ["MD5"] = 32 };

    /// <summary>Reads <c>algorithm:hex</c>. Bare digits, as Get-FileHash gives them, are known by their number.</summary>
    public static Checksum Parse(string text)
    {
        var (name, _) = Split(text);
        return TryParse(text) ?? throw new TransferException(
            TransferErrorCode.BadArgument,
            DigitsByAlgorithm.TryGetValue(name, out var digits)
                ? $"A {name} checksum has {digits} hexadecimal digits, which '{text}' does not."
                : $"The checksum '{text}' is not of the form sha256:<hex>. The algorithms are {Algorithms}.");
    }

    public static Checksum? TryParse(string text) =>
        Split(text) is var (name, hex) && DigitsByAlgorithm.GetValueOrDefault(name, -1) == hex.Length && hex.All(char.IsAsciiHexDigit)
            ? new(new HashAlgorithmName(name), hex)
            : null;

    public IncrementalHash StartHash() => IncrementalHash.CreateHash(Algorithm);

    public void Verify(Stream content, CancellationToken cancel)
    {
        using var hash = StartHash();
        var buffer = new byte[64 * 1024];
        while (content.Read(buffer) is > 0 and var count)
        {
            cancel.ThrowIfCancellationRequested();
            hash.AppendData(buffer, 0, count);
        }

        Verify(hash.GetHashAndReset());
    }

    public void Verify(byte[] hash)
    {
        if (Convert.ToHexString(hash) is var actual && actual != Hex)
        {
            throw new TransferException(
                TransferErrorCode.ChecksumMismatch,
                [
                    $"The content's {Algorithm} checksum does not match.",
                    $"  Expected {Hex.ToLowerInvariant()}",
                    $"  Received {actual.ToLowerInvariant()}",
                ]);
        }
    }

    private static (string Algorithm, string Hex) Split(string text)
    {
        var parts = text.ToUpperInvariant().Split([':', '='], 2, StringSplitOptions.TrimEntries);
        var hex = parts[^1];
        return (parts.Length == 2 ? parts[0].Replace("-", "") : DigitsByAlgorithm.FirstOrDefault(each => each.Value == hex.Length).Key ?? "", hex);
    }
}
