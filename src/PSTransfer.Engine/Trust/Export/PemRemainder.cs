using System.Text;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Certificates;

namespace PSTransfer.Engine.Trust.Export;

/// <summary>What a PEM file holds besides what is written anew: comments, DH parameters, CRLs, and perhaps its key, exactly as they stand.</summary>
internal static partial class PemRemainder
{
    /// <summary>Null for a file that is not plain PEM, from which the blocks cannot be cut.</summary>
    public static byte[]? Of(byte[] content, bool keepsKeys)
    {
        if (content.Contains((byte)0))
        {
            return null;
        }

        var text = Encoding.Latin1.GetString(content.AsSpan(content.AsSpan().StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.Preamble.Length : 0));
        var rest = CertificateBlock().Replace(text, "");
        rest = (keepsKeys ? rest : KeyBlock().Replace(rest, "")).Trim(' ', '\t', '\r', '\n');
        var remainder = Encoding.Latin1.GetBytes(rest is "" ? "" : rest + "\n");
        try
        {
            var left = CertificateFile.Parse(remainder, "", TransferErrorCode.ReadError);
            return left.Certificates is [] && (keepsKeys || left.PrivateKeys is []) ? remainder : null;
        }
        catch (TransferException)
        {
            return null;
        }
    }

    [GeneratedRegex(@"(?<=^|-----)-----BEGIN CERTIFICATE-----[A-Za-z0-9+/=\s]*-----END CERTIFICATE-----\s*", RegexOptions.Multiline)]
    private static partial Regex CertificateBlock();

    [GeneratedRegex(@"(?<=^|-----)-----BEGIN ((?:RSA |EC |ENCRYPTED )?PRIVATE KEY)-----(?>[^-]|-(?!-))*-----END \1-----\s*", RegexOptions.Multiline)]
    private static partial Regex KeyBlock();
}
