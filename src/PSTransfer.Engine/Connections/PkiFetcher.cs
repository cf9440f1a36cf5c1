using System.Buffers.Text;
using System.Text;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Connections;

/// <summary>Fetches what certificates point to. It is all signed, so plain HTTP or LDAP serves, and no handshake waits on another.</summary>
internal static class PkiFetcher
{
    private const int MaximumSize = 64 * 1024 * 1024;
    private const int TimeoutSeconds = 10;

    // RFC 4523.
    private static readonly HashSet<string> PkiAttributes =
        new(["cACertificate", "certificateRevocationList", "authorityRevocationList", "deltaRevocationList"], StringComparer.OrdinalIgnoreCase);

    public static Fetch Create(RouteOptions route, SideTransfer run, TransferLog log) => async (url, ocspRequest, cancel) =>
    {
        log.Info($"Fetching {url}");
        var isDirectory = url.Scheme == "ldap";
        var request = new TransferRequest
        {
            Uri = url.AbsoluteUri,
            Body = ocspRequest is null ? null : new() { Bytes = ocspRequest, ContentType = "application/ocsp-request" },
            Redirect = isDirectory ? new() : new() { Maximum = 3, KeepPostOn = [301, 302] },
            Retry = new() { OnAnyMethod = true },
            Limits = new() { MaximumSize = MaximumSize, TimeoutSeconds = TimeoutSeconds, Schemes = [url.Scheme] },

            // Proxies and names carry over; what leads to the one server does not.
            Route = route with
            {
                ConnectTo = null,
                UnixSocket = null,
                AbstractUnixSocket = null,
                LocalPort = null,
                HAProxyProtocol = false,
                HAProxyClientAddress = null,
                ProxyTls = route.ProxyTls with { Revocation = RevocationMode.Off, FetchIntermediate = false },
            },
        };
        var content = (await run(request, TransferLog.Silent, cancel)).Bytes ?? [];
        return isDirectory ? ValuesIn(content) : content;
    };

    /// <summary>Joins the certificates and CRLs of a search's answer, in which a binary value is a line of "name:: base64".</summary>
    private static byte[] ValuesIn(byte[] entries)
    {
        var values = new MemoryStream();
        using var lines = new StreamReader(new MemoryStream(entries), Encoding.Latin1);
        while (lines.ReadLine() is { } line)
        {
            // A value that is no ASN.1 sequence only keeps the attribute's place.
            if (line.Split(":: ") is [['\t', .. var name], var text] && PkiAttributes.Contains(name.Split(';')[0]) && Decode(text) is [0x30, ..] der)
            {
                values.Write(der);
            }
        }

        return values.Length > 0
            ? values.ToArray()
            : throw new TransferException(TransferErrorCode.LdapSearchFailed, "The directory shows no certificate or CRL there without a login.");
    }

    private static byte[] Decode(string text) => Base64.IsValid(text) ? Convert.FromBase64String(text) : [];
}
