using System.Text;
using PSTransfer.Engine.Certificates.Reading;

namespace PSTransfer.Engine.Certificates.Bundles;

/// <summary>The format that a file has, or that its name promises to the programs that will read it.</summary>
internal static class BundleFormats
{
    public static CaBundleFormat? OfContent(byte[] content) => DerShape.KindOf(content, out var length) switch
    {
        DerKind.Pkcs7 => CaBundleFormat.Pkcs7,
        DerKind.Pkcs12 => CaBundleFormat.Pkcs12,
        DerKind.Certificate when length == content.Length => CaBundleFormat.Der,
        _ when JksReader.IsJks(content) => CaBundleFormat.Jks,
        _ when !content.Contains((byte)0) && content.AsSpan().IndexOf("CERTIFICATE-----"u8) >= 0 => CaBundleFormat.Pem,
        _ when content.Contains((byte)'#') && IsOnlyComments(content) => CaBundleFormat.Pem,
        _ => null,
    };

    /// <summary>Null for the name of a format that we do not write.</summary>
    public static CaBundleFormat? OfName(string path) => Path.GetExtension(path).ToUpperInvariant() switch
    {
        _ when Path.EndsInDirectorySeparator(path) => CaBundleFormat.HashedDirectory,
        ".DER" => CaBundleFormat.Der,
        ".P7B" or ".P7C" or ".SPC" => CaBundleFormat.Pkcs7,
        ".P12" or ".PFX" or ".PKCS12" => CaBundleFormat.Pkcs12,
        ".JKS" or ".KEYSTORE" or ".TRUSTSTORE" => CaBundleFormat.Jks,
        ".SST" or ".STL" or ".JCEKS" or ".BKS" or ".BCFKS" or ".KDB" => null,
        _ => CaBundleFormat.Pem,
    };

    private static bool IsOnlyComments(byte[] content) => Encoding.UTF8.GetString(content).Split('\n').All(line => line.Trim() is "" or ['#', ..]);
}
