using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Files;
using Versions = System.Collections.Generic.List<(string Path, (long Inode, long Size, System.DateTime Changed)? Version)>;

namespace PSTransfer.Engine.Trust;

/// <summary>A folder's certificates. Its files are read at every call, unless the file system shows that none has changed.</summary>
/// <param name="Key">The hashes of its files.</param>
internal sealed record CaFolder(string Key, CertificatePool Pool)
{
    private const TransferErrorCode ErrorCode = TransferErrorCode.BadCaFile;

    // A second write within one tick of the file system's clock leaves the time as it was, and FAT's tick is two seconds.
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(3);
    private static readonly ContentCache<CaFolder> Known = new(capacity: 32);

    /// <summary>The files as they were just before they were read. Null where that cannot vouch for their contents.</summary>
    private Versions? Files { get; init; }

    public static CaFolder Read(string path, DateTime utcNow)
    {
        var (last, files) = (Known.Find(path), SettledFiles(path, utcNow));
        if (files is not null && last?.Files?.SequenceEqual(files) == true)
        {
            return last;
        }

        var isSame = last?.Key == string.Join(',', CertificateFolder.Contents(path, ErrorCode).Select(file => ContentHash.Of(file.Content)));
        return Known.Keep(path, (isSame ? last! : Parse(path)) with { Files = files });
    }

    // The folder may be changing, so what is parsed has a key of its own bytes.
    private static CaFolder Parse(string path)
    {
        List<string> hashes = [];
        var pool = new CertificatePool(CertificateFolder.Read(path, ErrorCode, onRead: content => hashes.Add(ContentHash.Of(content))));
        return new(string.Join(',', hashes), pool);
    }

    private static Versions? SettledFiles(string path, DateTime utcNow)
    {
        // There, every time that .NET shows can be set back.
        if (OperatingSystem.IsWindows())
        {
            return null;
        }

        try
        {
            Versions files = [];
            foreach (var file in Directory.EnumerateFiles(path).Take(CertificateFolder.MaxFiles + 1))
            {
                files.Add((file, FileKinds.VersionOf(file)));
            }

            return files.Exists(file => file.Version?.Changed > utcNow - Settling) ? null : files;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            // Reading it will say what is wrong.
            return null;
        }
    }
}
