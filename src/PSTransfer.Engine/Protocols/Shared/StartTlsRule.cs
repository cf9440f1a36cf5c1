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

        var wayOut = transfer.Request is { Conventions.RefusesUnusedOptions: false, UseTls: StartTlsMode.Required }
            ? ""
            : $"\n  Use {url.Scheme}s://{TransferUrl.Bracketed(url.Host)} if the server has it. "
                + "-UseTls Never or -UseTls IfOffered sends everything in the clear, any password too.";
        throw new TransferException(
            TransferErrorCode.TlsUnavailable,
            $"{url.HostAndPort} {why}, and TLS is required, so no login or data was sent.{wayOut}");
    }
}
