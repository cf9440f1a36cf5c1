using System.Security;
using PSTransfer.Engine.Certificates.Reading;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Certificates;

/// <summary>A folder of certificate files, with OpenSSL's hashed names or without. Subfolders are not entered.</summary>
internal static class CertificateFolder
{
    public const int MaxFiles = 20_000;
    private const int MaxFileBytes = 16 * 1024 * 1024;

    /// <summary>The bytes of each file, one file at a time. One that may not be read, or has just gone, is passed over.</summary>
    public static IEnumerable<(string Path, byte[] Content)> Contents(string path, TransferErrorCode errorCode) =>
        from file in Files(path, errorCode)
        let content = TryReadBytes(file, errorCode)
        where content is not null
        select (file, content);

    /// <summary>Every certificate once. A folder with none is an error.</summary>
    public static IReadOnlyList<CertificateInfo> Read(string path, TransferErrorCode errorCode, Action<byte[]> onRead)
    {
        List<CertificateInfo> found = [];
        foreach (var (file, content) in Contents(path, errorCode))
        {
            onRead(content);
            found.AddRange(TryParse(content, file, errorCode, password: null)?.Certificates ?? []);
        }

        var certificates = found.DistinctBy(each => each.Sha256Fingerprint).ToList();
        return certificates.Count > 0 ? certificates : throw Empty(path, errorCode);
    }

    /// <summary>A file or a folder, which must hold a certificate, be it a distrusted one.</summary>
    public static IReadOnlyList<CertificateFile> ReadFileOrFolder(string path, TransferErrorCode errorCode, SecureString? password)
    {
        if (!Directory.Exists(path))
        {
            var file = CertificateFile.Read(path, errorCode, password);
            _ = file.Distrusted.Count > 0 ? file.Distrusted : file.RequireCertificates();
            return [file];
        }

        var files = ReadFiles(path, errorCode, password).ToList();
        return files.Exists(file => file.Certificates.Count + file.Distrusted.Count > 0) ? files : throw Empty(path, errorCode);
    }

    /// <summary>Notes, keys and locked stores often lie beside certificates and are passed over, but a damaged entry is an error.</summary>
    public static IEnumerable<CertificateFile> ReadFiles(string path, TransferErrorCode errorCode, SecureString? password = null) =>
        Contents(path, errorCode).Select(file => TryParse(file.Content, file.Path, errorCode, password)).OfType<CertificateFile>();

    /// <summary>The files worth reading, in name order, each once however many links lead to it.</summary>
    private static List<string> Files(string path, TransferErrorCode errorCode)
    {
        if (!Directory.Exists(path))
        {
            var reason = File.Exists(path) ? "it is a file (a CA file goes in -CaFile)" : "there is no such folder";
            throw new TransferException(errorCode, $"Cannot read the folder '{path}': {reason}.");
        }

        try
        {
            var files = Directory.EnumerateFiles(path).Take(MaxFiles + 1).Order(StringComparer.Ordinal).ToList();
            return files.Count <= MaxFiles
                ? [.. files.Select(Target).OfType<string>().Distinct()]
                : throw new TransferException(errorCode, $"'{path}' has over {MaxFiles} files, too many for a folder of certificates.");
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw new TransferException(errorCode, $"Cannot read the folder '{path}': {error.Message}", error);
        }
    }

    private static TransferException Empty(string path, TransferErrorCode errorCode) => new(errorCode, $"The folder '{path}' holds no certificate.");

    private static byte[]? TryReadBytes(string path, TransferErrorCode errorCode)
    {
        try
        {
            return CertificateFile.ReadBytes(path, errorCode);
        }
        catch (TransferException failure) when (failure.InnerException is UnauthorizedAccessException or FileNotFoundException)
        {
            return null;
        }
    }

    private static CertificateFile? TryParse(byte[] content, string path, TransferErrorCode errorCode, SecureString? password)
    {
        try
        {
            return CertificateFile.Parse(content, path, errorCode, password);
        }
        catch (TransferException failure) when (failure.InnerException is LockedException)
        {
            return null;
        }
    }

    // Pipes and devices have no length, so they drop out here with dangling links, and are never opened.
    private static string? Target(string path)
    {
        try
        {
            return new FileInfo(AtomicFile.FollowLinks(path)) is { Exists: true, Length: > 0 and <= MaxFileBytes } file ? file.FullName : null;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            return null;
        }
    }
}
