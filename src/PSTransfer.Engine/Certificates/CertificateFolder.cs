using System.Security;
using PSTransfer.Engine.Certificates.Reading;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Certificates;

/// <summary>A folder of certificate files, with OpenSSL's hashed names or without. Subfolders are not entered.</summary>
internal static class CertificateFolder
{
    private const int MaxFiles = 20_000;
    private const int MaxFileBytes = 16 * 1024 * 1024;

    /// <summary>The files worth reading, in name order, each once however many links lead to it.</summary>
    public static IReadOnlyList<string> Files(string path, TransferErrorCode errorCode)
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

    /// <summary>Every certificate once. A folder with none is an error.</summary>
    public static IReadOnlyList<CertificateInfo> Read(string path, TransferErrorCode errorCode)
    {
        var certificates = ReadFiles(path, errorCode).SelectMany(file => file.Certificates).DistinctBy(each => each.Sha256Fingerprint).ToList();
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
        Files(path, errorCode).Select(file => TryRead(file, errorCode, password)).OfType<CertificateFile>();

    private static TransferException Empty(string path, TransferErrorCode errorCode) => new(errorCode, $"The folder '{path}' holds no certificate.");

    private static CertificateFile? TryRead(string path, TransferErrorCode errorCode, SecureString? password)
    {
        try
        {
            return CertificateFile.Read(path, errorCode, password);
        }
        catch (TransferException failure) when (failure.InnerException is LockedException or UnauthorizedAccessException)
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
