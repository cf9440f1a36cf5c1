using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Text;

namespace PSTransfer.TestServers;

/// <summary>Serves what the URLs inside certificates point at: issuers, CRLs and OCSP responses.</summary>
public sealed class PkiServer : LoopbackServer
{
    private readonly ConcurrentDictionary<string, Func<byte[], byte[]?>> _routes = new();
    private readonly ConcurrentQueue<string> _requests = new();
    private readonly ConcurrentBag<TestCertificate> _issued = [];
    private readonly ConcurrentBag<TestCertificate> _revoked = [];

    /// <summary>The path of each request, which starts with /issuer, /crl, /ocsp or /file.</summary>
    public string[] Requests => [.. _requests];

    /// <summary>Issues a certificate whose issuer, CRL and OCSP URLs all lead here, unless the spec has others.</summary>
    public TestCertificate Issue(TestCertificate issuer, CertificateSpec spec)
    {
        var certificate = issuer.Issue(spec with
        {
            IssuerUrl = spec.IssuerUrl ?? IssuerUrl(issuer),
            CrlUrl = spec.CrlUrl ?? CrlUrl(issuer),
            OcspUrl = spec.OcspUrl ?? Route("/ocsp", Answer),
        });
        _issued.Add(certificate);
        return certificate;
    }

    public void Revoke(TestCertificate certificate) => _revoked.Add(certificate);

    public string IssuerUrl(TestCertificate issuer) => Route($"/issuer/{issuer.Sha256[..8]}.cer", _ => issuer.Certificate.RawData);

    public string CrlUrl(TestCertificate issuer) => Route(
        $"/crl/{issuer.Sha256[..8]}.crl", _ => new TestCrl(issuer) { Revoked = [.. _revoked.Where(each => each.Issuer == issuer)] }.Encode());

    /// <summary>Serves exact bytes, and gives their URL.</summary>
    public string Publish(byte[] content) => Publish(() => content);

    public string Publish(Func<byte[]> content) => Route($"/file/{Guid.NewGuid()}", _ => content());

    /// <summary>The body for a request, or null where there is none.</summary>
    public byte[]? Reply(string path, byte[] body)
    {
        _requests.Enqueue(path);
        return _routes.GetValueOrDefault(path)?.Invoke(body);
    }

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        using var reader = new StreamReader(connection, Encoding.Latin1, leaveOpen: true);
        var path = (await reader.ReadLineAsync(stopped))!.Split(' ')[1];
        var body = Array.Empty<char>();
        while (await reader.ReadLineAsync(stopped) is { Length: > 0 } header)
        {
            if (header.StartsWith("Content-Length:", StringComparison.OrdinalIgnoreCase))
            {
                body = new char[int.Parse(header.Split(':')[1], provider: null)];
            }
        }

        if (body.Length > 0)
        {
            await reader.ReadBlockAsync(body, stopped);
        }

        var content = Reply(path, Encoding.Latin1.GetBytes(body));
        var reply = ScriptedServer.Reply(content is null ? 404 : 200, Encoding.Latin1.GetString(content ?? []), "Connection: close");
        await connection.WriteAsync(Encoding.Latin1.GetBytes(reply), stopped);
    }

    private string Route(string path, Func<byte[], byte[]?> reply)
    {
        _routes[path] = reply;
        return $"http://127.0.0.1:{Port}{path}";
    }

    private byte[]? Answer(byte[] request) =>
        _issued.FirstOrDefault(each => request.AsSpan().IndexOf(each.Certificate.SerialNumberBytes.Span) >= 0) is { } subject
            ? new TestOcspResponse(subject) { IsRevoked = _revoked.Contains(subject) }.Encode()
            : null;
}
