using System.Security;
using PSTransfer.Engine.Certificates.Reading;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Certificates;

/// <summary>What replacing a file would destroy. Each answer is the rest of a sentence about the file, or null for nothing.</summary>
internal static class Losses
{
    /// <param name="isKept">Whether an old key is the one that is written anew.</param>
    public static string? OfKeys(string path, SecureString?[] passwords, Func<PrivateKey, bool> isKept)
    {
        var content = ContentOf(path);
        string? loss = null;
        return passwords.Distinct().Any(password => (loss = KeyIn(content, password, isKept)) is null) ? null : loss;
    }

    /// <summary>For a file that is also read, and so may be the only copy.</summary>
    public static string? OfInput(CertificateFile input, List<CertificateInfo> written, bool keepsTheRest)
    {
        var kept = written.Select(each => each.Sha256Fingerprint).ToHashSet();
        if (input.Certificates.Find(each => !kept.Contains(each.Sha256Fingerprint)) is { } lost)
        {
            return $"holds the certificate \"{lost.Name}\"";
        }

        var hasMore = input.Distrusted.Count + input.Crls.Count + input.PublicKeys.Count + input.Others.Count > 0;
        return hasMore && !keepsTheRest ? "holds more than certificates and a key" : null;
    }

    /// <summary>For a file that is to hold a key alone, so that two names that were swapped cost no certificate.</summary>
    public static string? OfCertificates(string path, List<CertificateInfo> written)
    {
        try
        {
            return OfInput(CertificateFile.Parse(ContentOf(path), path, TransferErrorCode.WriteError), written, keepsTheRest: true);
        }
        catch (TransferException)
        {
            return null;
        }
    }

    private static byte[] ContentOf(string path) =>
        File.Exists(path) && !FileKinds.IsDevice(path) && new FileInfo(AtomicFile.FollowLinks(path)) is { Exists: true, Length: > 0 }
            ? CertificateFile.ReadBytes(path, TransferErrorCode.WriteError)
            : [];

    private static string? KeyIn(byte[] content, SecureString? password, Func<PrivateKey, bool> isKept)
    {
        CertificateFile? file = null;
        try
        {
            file = CertificateFile.Parse(content, "", TransferErrorCode.WriteError, password);
            var losesKey = file.PrivateKeys is [] ? PrivateKey.IsMarkedIn(content) : !PrivateKey.In(file).All(isKept);
            return losesKey ? "holds a private key" : null;
        }
        catch (TransferException failure)
        {
            return file is not null || PrivateKey.IsMarkedIn(content) ? "holds a private key"
                : failure.InnerException is LockedException ? "is locked, and may hold a private key"
                : null;
        }
    }
}
