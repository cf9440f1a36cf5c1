using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Certificates.Bundles;

/// <summary>A folder in which OpenSSL finds an issuer by file name: the hash of its subject, a dot, and a count from zero.</summary>
internal static class HashedDirectory
{
    public static IEnumerable<CertificateInfo> Read(string path, TransferErrorCode errorCode) =>
        CertificateFolder.ReadFiles(path, errorCode).SelectMany(file => file.Certificates.Select(file.Load));

    /// <summary>Everything is written aside first. A new folder appears whole; in an old one, only certificates under hashed names change.</summary>
    public static void Write(string path, IEnumerable<CertificateInfo> certificates)
    {
        var exists = Directory.Exists(path);
        var parent = exists ? path : Path.GetDirectoryName(path)!;
        if (File.Exists(path) || !Directory.Exists(parent))
        {
            var cause = File.Exists(path) ? new IOException("it is a file, and a folder is needed") : new DirectoryNotFoundException();
            throw FileErrors.CannotWrite(path, cause);
        }

        var files = certificates.GroupBy(each => SubjectHash.Of(each.Certificate.SubjectName.RawData))
            .SelectMany(group => group.Select((each, index) => (Name: $"{group.Key}.{index}", Content: BundleEncoding.Pem([each]))))
            .ToDictionary(file => file.Name, file => file.Content);
        var staging = Path.Combine(parent, $".{Path.GetRandomFileName()}.tmp");
        try
        {
            Directory.CreateDirectory(staging);
            foreach (var (name, content) in files)
            {
                File.WriteAllBytes(Path.Combine(staging, name), content);
            }

            if (exists)
            {
                Replace(path, staging, [.. files.Keys]);
            }
            else
            {
                Directory.Move(staging, path);
            }
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw new TransferException(TransferErrorCode.WriteError, $"Cannot write the folder '{path}': {error.Message}", error);
        }
        finally
        {
            if (Directory.Exists(staging))
            {
                Directory.Delete(staging, recursive: true);
            }
        }
    }

    private static void Replace(string path, string staging, HashSet<string> names)
    {
        var old = Directory.GetFiles(path).Where(file => IsHashedName(Path.GetFileName(file)) && MayReplace(file, names)).ToList();
        old.ForEach(Replacing.Check);
        foreach (var name in names)
        {
            AtomicFile.Replace(Path.Combine(staging, name), Path.Combine(path, name));
        }

        foreach (var stale in old.Where(file => !names.Contains(Path.GetFileName(file))))
        {
            File.Delete(stale);
        }
    }

    // The name alone proves nothing: a rotated log can be called 20240101.1.
    private static bool MayReplace(string path, HashSet<string> names)
    {
        var file = Open(path);
        var hasCertificate = file?.Certificates.Count > 0;
        var isLink = new FileInfo(path).LinkTarget is not null;
        var isDangling = isLink && !File.Exists(AtomicFile.FollowLinks(path));
        if (isDangling || (hasCertificate && (isLink || !file!.HoldsMoreThanCertificates)))
        {
            return true;
        }

        return hasCertificate || names.Contains(Path.GetFileName(path))
            ? throw new IOException($"'{Path.GetFileName(path)}' holds something other than trusted certificates, which would be lost. Move it away.")
            : false;
    }

    private static CertificateFile? Open(string path)
    {
        try
        {
            return FileKinds.IsSpecial(path) ? null : CertificateFile.Read(path, TransferErrorCode.WriteError);
        }
        catch (TransferException)
        {
            return null;
        }
    }

    private static bool IsHashedName(string name) =>
        name.Split('.') is [{ Length: 8 } hash, { Length: 1 or 2 } count] && hash.All(char.IsAsciiHexDigitLower) && count.All(char.IsAsciiDigit);
}
