using System.Net.Security;
using PSTransfer.Engine.Audit.Scanning.Registries;
using PSTransfer.Engine.Tls;
using PSTransfer.Tests.Tls;
using PSTransfer.TestServers;
using static PSTransfer.FindingCode;
using static PSTransfer.TlsVersion;

namespace PSTransfer.Tests.Scanning;

public class ScanTests
{
    // GOST, export, ChaCha20, Kerberos, AES-GCM, anonymous, RC4 and ECDHE: from every batch, and in no order of ours.
    private static readonly int[] Mixed = [0xC100, 0x0003, 0xCCA8, 0x001F, 0x009C, 0x0034, 0x0005, 0xC02F];

    public static TheoryData<FindingCode, string> Weaknesses => new()
    {
        { WeakProtocol, "TLS 1.0" }, { WeakCipher, "RC4" }, { WeakKeyExchange, "1024 bits" }, { WeakKeyExchange, "secp160r1" },
        { CompressionEnabled, "compresses" }, { InsecureRenegotiation, "RFC 5746" }, { NoForwardSecrecy, "TLS_RSA_WITH_AES_128_GCM_SHA256" },
        { WeakHandshakeSignature, "rsa_pkcs1_sha1" }, { NoFallbackProtection, "RFC 7507" }, { CbcCipher, "TLS_DHE_RSA_WITH_AES_128_CBC_SHA" },
    };

    [Fact]
    public async Task Every_version_is_found_with_its_own_suites()
    {
        var (scan, _) = await Scans.OfAsync(new HelloServerSpec { Versions = [2, 0x0300, 0x0302, 0x0304], Suites = [0x1306, 0x0005, 0x010080] });

        Assert.Equal([Ssl2, Ssl3, Tls11, Tls13], scan.Versions);
        Assert.Empty(scan.UnknownVersions);
        Assert.Equal(
            ["Tls13 TLS_AEGIS_256_SHA512", "Tls11 TLS_RSA_WITH_RC4_128_SHA", "Ssl3 TLS_RSA_WITH_RC4_128_SHA", "Ssl2 SSL_CK_RC4_128_WITH_MD5"],
            scan.CipherSuites.Select(suite => $"{suite.Version} {suite.Name}"));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task Suites_come_in_the_servers_order(bool isFussy, bool hangsUp)
    {
        var (scan, _) = await Scans.OfAsync(new HelloServerSpec { Suites = Mixed, IsFussy = isFussy, RefusesByHangingUp = hangsUp });

        Assert.Equal([Tls12], scan.Versions);
        Assert.Equal(Mixed, scan.CodesOf(Tls12));
        Assert.Equal(Enumerable.Range(1, Mixed.Length), scan.CipherSuites.Select(suite => suite.Preference.Value));
        Assert.True(scan.HasServerOrder);
        Assert.Equal(["Resumption"], scan.Unknown);
    }

    [Fact]
    public async Task A_server_that_follows_the_client_has_no_preferences()
    {
        var (scan, _) = await Scans.OfAsync(new HelloServerSpec { Suites = Mixed, FollowsClientOrder = true });

        Assert.Equal(Mixed.Order(), scan.CodesOf(Tls12).Order());
        Assert.False(scan.HasServerOrder);
        Assert.All(scan.CipherSuites, suite => Assert.Null(suite.Preference));
    }

    [Fact]
    public async Task A_suite_that_fails_does_not_hide_the_others()
    {
        var (scan, _) = await Scans.OfAsync(new HelloServerSpec { Suites = [0xC02F, 0x0035, 0x0033, 0x002F], BrokenSuites = [0xC02F] });

        Assert.Equal([0x0035, 0x0033, 0x002F], scan.CodesOf(Tls12));
    }

    [Fact]
    public async Task Suites_that_need_a_named_field_keep_their_place()
    {
        var (scan, _) = await Scans.OfAsync(new HelloServerSpec { Suites = [0x009E, 0xC02F, 0x0033, 0x002F], NeedsNamedField = true });

        Assert.Equal([0x009E, 0xC02F, 0x0033, 0x002F], scan.CodesOf(Tls12));
    }

    [Fact]
    public async Task The_whole_registry_is_offered()
    {
        int[] all = [.. SuiteRegistry.Of(Tls12).OrderDescending()];

        var (scan, _) = await Scans.OfAsync(new HelloServerSpec { Suites = all, IsFussy = true });

        Assert.True(all.Length > 335);
        Assert.Equal(all, scan.CodesOf(Tls12));
        Assert.DoesNotContain(scan.CipherSuites, suite => suite.Name.StartsWith("0x", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_retry_request_names_groups_that_no_library_here_has()
    {
        var (scan, _) = await Scans.OfAsync(new HelloServerSpec { Versions = [0x0304], Suites = [0x1301], Groups = [0x6399, 0x11E9, 34] });

        Assert.Equal(["GC256A", "SecP256r1MLKEM512", "X25519Kyber768Draft00"], scan.Groups);
        Assert.Contains("SignatureAlgorithms", scan.Unknown);
        Assert.Null(scan.HasOcspStapling);
    }

    [Theory]
    [MemberData(nameof(Weaknesses))]
    public async Task A_weak_setting_is_a_warning_with_a_remedy(FindingCode code, string evidence)
    {
        var (_, findings) = await Scans.OfAsync(new HelloServerSpec
        {
            Versions = [0x0301, 0x0303],
            Suites = [0xC02F, 0x0033, 0x009C, 0x0005],
            Groups = [29, 16],
            Signatures = [0x0401, 0x0201],
            DiffieHellmanBits = 1024,
            Compresses = true,
            LacksSecureRenegotiation = true,
            IgnoresFallbackSignal = true,
        });

        var finding = Assert.Single(findings, each => each.Code == code && each.Message.Contains(evidence));
        Assert.Equal(FindingSeverity.Warning, finding.Severity);
        Assert.NotEmpty(finding.Remedy);
    }

    [Fact]
    public async Task Silence_is_unknown_and_not_a_refusal()
    {
        var spec = new HelloServerSpec { Versions = [], SilentVersions = [2, 0x0300, 0x0301, 0x0302, 0x0303, 0x0304] };

        var (scan, findings) = await Scans.OfAsync(spec, target => target with { Timeout = TimeSpan.FromMilliseconds(50) });

        Assert.Equal(Enum.GetValues<TlsVersion>(), scan.UnknownVersions);
        Assert.Equal([null, null, null], new[] { scan.HasCompression, scan.HasOcspStapling, scan.HasSecureRenegotiation });
        Assert.Equal(ScanIncomplete, Assert.Single(findings).Code);
        Assert.Equal(6, scan.ConnectionCount);
    }

    [Fact]
    public async Task One_silent_version_leaves_the_others_known()
    {
        var (scan, _) = await Scans.OfAsync(new HelloServerSpec { SilentVersions = [0x0300] }, target => target with
        {
            Dial = async cancel => new ImpatientStream(await target.Dial(cancel), version: 0),
        });

        Assert.Equal([Tls12], scan.Versions);
        Assert.Equal([Ssl3], scan.UnknownVersions);
        Assert.Contains("Versions", scan.Unknown);
        Assert.DoesNotContain("Groups", scan.Unknown);
    }

    [Fact]
    public async Task A_rate_limit_is_not_taken_for_a_refusal()
    {
        var (scan, _) = await Scans.OfAsync(new HelloServerSpec { Suites = [0xC02F, .. Mixed[..^1]], Patience = 12 });

        Assert.Contains("CipherSuites", scan.Unknown);
        Assert.Null(scan.HasCompression);
    }

    [Fact]
    public async Task A_scan_stops_when_it_is_cancelled()
    {
        using var stop = new CancellationTokenSource();
        var server = new BannerServer("");
        var scanning = Scans.OfAsync(server, cancel: stop.Token);

        await server.Heard;
        await stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => scanning);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    public async Task A_flight_is_read_in_the_clear_and_encrypted(int version)
    {
        var spec = Dial.Server() with
        {
            MinimumVersion = version,
            MaximumVersion = version,
            Alpn = ["h2", "imap"],
            ClientIssuer = Dial.Root,
            Staple = new TestOcspResponse(Dial.Leaf).Encode(),
        };

        var (scan, _) = await Scans.OfAsync(new TlsServer(spec));

        Assert.Equal(["h2", "imap"], scan.Alpn);
        Assert.Equal(["CN=Handshake Root"], scan.ClientCertificateIssuers);
        Assert.Equal(["ecdsa_secp256r1_sha256"], scan.SignatureAlgorithms);
        Assert.Equal(Dial.Leaf.Certificate.Thumbprint, Assert.Single(scan.Certificates).Thumbprint);
        Assert.True(scan.HasOcspStapling);
        Assert.Empty(scan.Unknown);
    }

    [Theory]
    [InlineData(true, 1024)]
    [InlineData(false, 2048)]
    public async Task A_Diffie_Hellman_group_is_measured(bool isSmall, int bits)
    {
        var spec = Dial.Server(Tls12) with
        {
            Chain = Dial.RsaLeaf.ServedChain,
            CipherSuites = [TlsCipherSuite.TLS_DHE_RSA_WITH_AES_128_GCM_SHA256],
            HasSmallGroup = isSmall,
        };

        var (scan, findings) = await Scans.OfAsync(new TlsServer(spec));

        Assert.Equal(bits, scan.DiffieHellmanBits);
        Assert.Equal(["rsa_pss_rsae_sha256"], scan.SignatureAlgorithms);
        Assert.Equal(isSmall ? [WeakKeyExchange] : [], findings.Select(finding => finding.Code));
    }

    [Fact]
    public void A_prime_of_RFC_7919_is_known_by_name()
    {
        // The start of ffdhe3072, and of the group of RFC 3526 that has the same size.
        byte[] Prime(string start) => [.. Convert.FromHexString(start), .. new byte[368]];

        Assert.Equal("ffdhe3072", GroupRegistry.NameOf(GroupRegistry.FiniteFieldOf(Prime("FFFFFFFFFFFFFFFFADF85458A2BB4A9A")).Value));
        Assert.Null(GroupRegistry.FiniteFieldOf(Prime("FFFFFFFFFFFFFFFFC90FDAA22168C234")));
    }

    [Fact]
    public async Task Another_certificate_than_the_reports_is_judged()
    {
        var expired = Dial.Root.Issue(new() { NotAfter = DateTimeOffset.UtcNow.AddDays(-1) });
        var spec = new HelloServerSpec { Certificate = expired };

        var (_, other) = await Scans.OfAsync(spec, target => target with { Leaf = new(Dial.Leaf.Certificate) });
        var (_, same) = await Scans.OfAsync(spec, target => target with { Leaf = new(expired.Certificate) });

        Assert.Contains("expired", Assert.Single(other, finding => finding.Code == OtherCertificateInvalid).Message);
        Assert.DoesNotContain(same, finding => finding.Code == OtherCertificateInvalid);
    }

    [Theory]
    [InlineData("max-age=\"600\"; PRELOAD; includeSubDomains", "max-age=600; includeSubDomains; preload")]
    [InlineData("max-age=0", "off")]
    [InlineData("max-age=1; max-age=2", "off")]
    [InlineData(null, "off")]
    public async Task Hsts_is_read_as_a_browser_reads_it(string? header, string expected)
    {
        var (scan, _) = await Scans.OfAsync(new HelloServerSpec(), target => target with { FetchHsts = _ => Task.FromResult(header) });

        Assert.Equal(expected, scan.Hsts.ToString());
    }

    /// <summary>Times out at once after a hello with the given minor version, so that no other probe has to race a clock.</summary>
    private sealed class ImpatientStream(Stream transport, byte version) : LayeredStream(transport)
    {
        private bool _isDoomed;

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            _isDoomed = buffer.Span is [22, 3, var minor, ..] && minor == version;
            return Transport.WriteAsync(buffer, cancellationToken);
        }

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            _isDoomed ? throw new OperationCanceledException() : Transport.ReadAsync(buffer, cancellationToken);
    }
}
