using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Shared;

internal static class StartTlsRule
{
    /// <summary>A mail or LDAP server will not upgrade: this goes on in the clear only if the user allowed that.</summary>
    /// <param name="why">A clause that follows the server's name.</param>
    public static void DoWithoutTls(this Transfer transfer, string why)
    {
        var url = transfer.Url;
        if (transfer.StartTls != StartTlsMode.Required)
        {
            transfer.Log.Info($"{url.HostAndPort} {why}, so this goes on in the clear");
            return;
        }

        throw new TransferException(
            TransferErrorCode.TlsUnavailable,
            [
                $"{url.HostAndPort} {why}, and TLS is required, so no login or data was sent.",
                $"  Use {url.Scheme}s://{TransferUrl.Bracketed(url.Host)} if the server has it, or ask its owner to switch TLS on.",
            ]);
    }
}
