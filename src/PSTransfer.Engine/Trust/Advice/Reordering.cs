using PSTransfer.Engine.Certificates.Bundles;

namespace PSTransfer.Engine.Trust.Advice;

internal static class Reordering
{
    /// <summary>
    /// The command that mends a chain's order. It works on the owner's file, never on what a server sent, and in place only where the name
    /// asks for a format that holds it all.
    /// </summary>
    public static string For(Peer peer, string? source)
    {
        var isAtHand = peer.Target is null && File.Exists(source) && BundleFormats.OfName(source) is CaBundleFormat.Pem or CaBundleFormat.Pkcs12;
        var file = isAtHand ? RemedyCommand.Text(source!) : RemedyCommand.FilePlaceholder;
        var lead = peer.Target is null ? "This puts it in order:" : "Its owner can put the server's chain file in order, and then reload it:";
        return $"{lead}\nExport-CertificateFile {file} -OutFile {file}{peer.PasswordArgument}";
    }
}
