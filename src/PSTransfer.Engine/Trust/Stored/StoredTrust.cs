using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Trust.Stored;

/// <summary>The entries of the trust file at one moment. Whatever judges a peer gets them from <see cref="Load()"/>.</summary>
/// <param name="Content">The file's bytes.</param>
/// <param name="Key">Changes whenever the entries do.</param>
internal sealed record StoredTrust(TrustEntry[] Entries, byte[] Content, string Key)
{
    public const int MaxBytes = 16 << 20;

    private static readonly ContentCache<StoredTrust> Files = new(capacity: 256);

    public static StoredTrust None { get; } = new([], [], "");

    public static StoredTrust Load() => TrustFileLocation.Find() is { } path ? Load(path) : None;

    public static StoredTrust Load(string path) => Path.Exists(path) ? Read(path) : None;

    /// <summary>The entries of a kind for a host. Without a host they are those for all, and without a port those for any.</summary>
    public TrustEntry[] For(TransferTrustKind kind, string? host, int? port)
    {
        if (Entries.Length == 0)
        {
            return Entries;
        }

        var name = HostPattern.Canonical(host ?? "");
        return Array.FindAll(
            Entries,
            entry => entry.Kind == kind && (port is null || entry.Port is null || entry.Port == port) && HostPattern.Covers(entry.Host, name));
    }

    public static TransferException Unusable(string path, string fault, params string[] advice) =>
        new(TransferErrorCode.BadCaFile, [$"The trust file '{path}' {fault}.", .. advice.Select(line => "  " + line)]);

    // Times and sizes can stay the same across a change, so the bytes are compared.
    private static StoredTrust Read(string path)
    {
        var target = new FileInfo(TargetOf(path));
        if (FileKinds.IsNull(path) || !Path.Exists(target.FullName))
        {
            return None;
        }

        if (!target.Exists || FileKinds.IsSpecial(path))
        {
            throw Unusable(path, "is not a file", $"Set {TrustFileLocation.Variable} to a file, such as trust.json in a folder of yours.");
        }

        if (WriteExposure.Find(path, target.FullName) is var (fault, cure))
        {
            throw Unusable(path, $"is not used, because {fault}", "Check that it holds only what you trust, and then restrict it:", cure);
        }

        if (target.Length > MaxBytes)
        {
            throw Unusable(path, $"is over {MaxBytes >> 20} MiB", $"Move it away, or name another in {TrustFileLocation.Variable}.");
        }

        var last = Files.Find(path);
        var content = CertificateFile.ReadBytes(path, TransferErrorCode.BadCaFile, likely: last?.Content);
        return content == last?.Content ? last : Files.Keep(path, new(TrustJson.Read(content, path), content, $"{ContentHash.Of(content)} {path}"));
    }

    private static string TargetOf(string path)
    {
        try
        {
            return AtomicFile.FollowLinks(path);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error, TransferErrorCode.BadCaFile);
        }
    }
}
