using PSTransfer.TestServers;
using static PSTransfer.Tests.Tls.Dial;

namespace PSTransfer.Tests.Tls;

public sealed class ClientCertificateTests : IDisposable
{
    private readonly string _file = Path.GetTempFileName();

    public static MatrixTheoryData<TlsVersion, bool, bool> EachWay => new([TlsVersion.Tls12, TlsVersion.Tls13], [false, true], [false, true]);

    public static MatrixTheoryData<TlsVersion, bool, bool> EachVersion =>
        new([TlsVersion.Tls10, TlsVersion.Tls12, TlsVersion.Tls13], [false, true], [false, true]);

    public void Dispose() => File.Delete(_file);

    [Theory]
    [MemberData(nameof(EachVersion))]
    public async Task The_certificate_is_sent_with_its_intermediates(TlsVersion version, bool isManaged, bool isRsa)
    {
        using var server = new TlsServer(Server(version) with { ClientIssuer = Root, RequiresClientCertificate = true });
        var client = isRsa ? RsaLeaf : Leaf;
        File.WriteAllText(_file, client.Pem + Intermediate.Pem + client.KeyPem);

        var info = await GetAsync(server, Options(isManaged) with { CertificateFile = _file, MaximumTlsVersion = version });

        Assert.True(info.IsClientCertificateRequested);
        Assert.Equal(["CN=localhost", "CN=Handshake Intermediate"], Assert.Single(server.Visits).ClientChain);
    }

    [Theory]
    [MemberData(nameof(EachWay))]
    public async Task A_demand_is_explained(TlsVersion version, bool isManaged, bool isSilent)
    {
        using var server = new TlsServer(Server(version) with { ClientIssuer = Root, RequiresClientCertificate = true, RefusesSilently = isSilent });

        var failure = await FailAsync(server, Options(isManaged));

        Assert.Equal([FindingCode.ClientCertificateRequired], failure.Errors());
        Assert.Equal(TransferErrorCode.ClientCertificateRequired, failure.Code);
        Assert.Contains("\"CN=Handshake Root\"", failure.Message);
    }

    [Theory]
    [MemberData(nameof(EachWay))]
    public async Task A_rejection_is_explained(TlsVersion version, bool isManaged, bool isSilent)
    {
        using var server = new TlsServer(Server(version) with { ClientIssuer = Root, RefusesSilently = isSilent });
        var expired = Root.Issue(new() { Subject = "runbook", NotAfter = DateTimeOffset.UtcNow.AddDays(-2) });

        var failure = await FailAsync(server, Options(isManaged) with { Certificate = expired.WithKey() });

        Assert.Equal([FindingCode.ClientCertificateRejected], failure.Errors());
        Assert.Contains($"\"runbook\" ({(isSilent ? "it closed the connection" : "alert CertificateExpired")}). It expired on", failure.Message);
    }

    [Theory]
    [MemberData(nameof(EachWay))]
    public async Task A_request_is_told_from_its_absence(TlsVersion version, bool isManaged, bool isAsked)
    {
        using var server = new TlsServer(Server(version) with { ClientIssuer = isAsked ? Intermediate : null });

        Assert.Equal(isAsked, (await GetAsync(server, Options(isManaged))).IsClientCertificateRequested);
        Assert.Equal(isAsked, (await GetAsync(server, Options(isManaged) with { Certificate = Leaf.WithKey() })).IsClientCertificateRequested);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_orderly_close_after_an_optional_request_is_no_refusal(bool isManaged)
    {
        using var server = new TlsServer(Server() with { ClientIssuer = Root });
        var session = await ConnectAsync(server, Options(isManaged));
        await using var stream = session.Stream;

        await session.ShutdownAsync();

        Assert.Equal(0, await stream.ReadAsync(new byte[1]));
        Assert.Null(session.Explain(null));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_cut_after_the_first_data_is_no_refusal(bool isManaged)
    {
        using var server = new TlsServer(Server() with { ClientIssuer = Root, ClosesWithoutNotice = true });
        var session = await ConnectAsync(server, Options(isManaged));
        using var reader = new StreamReader(session.Stream);

        await session.Stream.WriteAsync("GET / HTTP/1.0\r\n\r\n"u8.ToArray());

        Assert.EndsWith(TlsServer.Greeting, await reader.ReadToEndAsync());
        Assert.True(session.EndedWithoutNotice);
        Assert.Null(session.Explain(null));
    }

    [Fact]
    public async Task A_renegotiation_that_BouncyCastle_denies_is_explained()
    {
        using var server = new TlsServer(Server(TlsVersion.Tls12) with { InsistsOnRenegotiation = true });

        var failure = await FailAsync(server, Options(isManaged: true));

        Assert.Equal([FindingCode.NoCommonProtocol], failure.Errors());
        Assert.Contains("second handshake", failure.Message);
    }
}
