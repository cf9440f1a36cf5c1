using System.Security;
using PSTransfer.Engine.Certificates.Bundles;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Trust.Export;

/// <summary>Where a chain and its key go, and how. The names are those of Export-CertificateFile's parameters.</summary>
internal sealed record ExportOptions(string OutFile)
{
    public string? KeyOutFile { get; init; }

    public string? Fingerprint { get; init; }

    public SecureString? Password { get; init; }

    public SecureString? OutPassword { get; init; }

    public bool NoKey { get; init; }

    public bool LegacyEncryption { get; init; }

    public bool Force { get; init; }

    public CaBundleFormat Format => BundleFormats.OfName(OutFile) is { } format and not (CaBundleFormat.Jks or CaBundleFormat.HashedDirectory)
        ? format
        : throw Mistake($"'{OutFile}' names a folder, or a format that is not written. Use a name that ends in .pem, .crt, .der, .p7b or .pfx.");

    public bool HasPlaceForKey => KeyOutFile is not null || Format is CaBundleFormat.Pem or CaBundleFormat.Pkcs12;

    public string[] Targets => KeyOutFile is null ? [OutFile] : [KeyOutFile, OutFile];

    public static TransferException Mistake(string message) => new(TransferErrorCode.InvalidUsage, message);

    /// <summary>Finds the contradictions, which need no input to show.</summary>
    public void Check(bool hasKeyFile)
    {
        var format = Format;
        if (NoKey && (hasKeyFile || KeyOutFile is not null))
        {
            throw Mistake($"-NoKey contradicts {(hasKeyFile ? "-KeyFile" : "-KeyOutFile")}. Give one of them.");
        }

        if (hasKeyFile && !HasPlaceForKey)
        {
            throw Mistake($"'{OutFile}' cannot hold a key. Give -KeyOutFile too, or write a .pem or .pfx file.");
        }

        if (LegacyEncryption && format != CaBundleFormat.Pkcs12)
        {
            throw Mistake("-LegacyEncryption is for a .pfx or .p12 file.");
        }

        if (KeyOutFile is not null && BundleFormats.OfName(KeyOutFile) is not (CaBundleFormat.Pem or CaBundleFormat.Der))
        {
            throw Mistake($"'{KeyOutFile}' is no name for a key alone. Use one that ends in .key, .pem or .der.");
        }

        if (KeyOutFile is not null && FileSet.IsSame(KeyOutFile, OutFile))
        {
            throw Mistake("-OutFile and -KeyOutFile are the same file. To have the key in -OutFile, leave out -KeyOutFile.");
        }
    }
}
