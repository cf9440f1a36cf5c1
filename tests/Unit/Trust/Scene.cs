using System.Formats.Asn1;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Trust;

/// <summary>A root, an intermediate, a responder and a folder, with a short way to ask for a verdict.</summary>
public abstract class Scene : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("pstransfer-");

    protected Scene() => Ca = Root.Intermediate("Corp Issuing CA");

    protected static DateTimeOffset Now => DateTimeOffset.UtcNow;

    protected TestCertificate Root { get; } = TestCertificate.Root("Corp Root CA");

    protected TestCertificate Ca { get; }

    protected PkiServer Server { get; } = new();

    protected TlsOptions Trusted => Trusting(Root);

    public void Dispose()
    {
        Server.Dispose();
        _folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static TlsOptions Trusting(params TestCertificate[] anchors) => new() { CaCertificate = [.. anchors.Select(each => each.Certificate)] };

    protected static CertificateSpec Authority(string name) => new() { Subject = name, IsAuthority = true };

    protected static X509Extension Critical(string oid, string hex) => new(oid, Convert.FromHexString(hex), critical: true);

    /// <summary>Permits, or excludes, one DNS subtree.</summary>
    protected static X509Extension NameConstraint(string domain, bool excludes = false)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        using (writer.PushSequence(new(TagClass.ContextSpecific, excludes ? 1 : 0)))
        using (writer.PushSequence())
        {
            writer.WriteCharacterString(UniversalTagNumber.IA5String, domain, new(TagClass.ContextSpecific, 2));
        }

        return new("2.5.29.30", writer.Encode(), critical: true);
    }

    private protected static Peer Sending(params TestCertificate[] chain) => new([.. chain.Select(each => new CertificateInfo(each.Certificate))])
    {
        HostName = "localhost",
        Target = new("https://localhost:8443/report", new()),
    };

    /// <summary>Asserts exactly these errors, in this order. With none, the peer is accepted.</summary>
    private protected static Verdict Expect(Verdict verdict, params FindingCode[] errors)
    {
        Assert.Equal(errors, verdict.Findings.Where(finding => finding.Severity == FindingSeverity.Error).Select(finding => finding.Code));
        Assert.Equal(errors.Length == 0, verdict.IsAccepted);
        return verdict;
    }

    protected string PathOf(string name) => Path.Combine(_folder.FullName, name);

    private protected Verdict Judge(TestCertificate leaf, TlsOptions options = null) => Judge(Sending(leaf.ServedChain), options);

    private protected Verdict Judge(Peer peer, TlsOptions options = null) =>
        Verifier.VerifyAsync(peer, TrustPolicy.Load(options ?? Trusted), FetchAsync, CancellationToken.None).GetAwaiter().GetResult();

    private Task<byte[]> FetchAsync(Uri url, byte[] request, CancellationToken cancel) => Server.Reply(url.AbsolutePath, request ?? []) is { } reply
        ? Task.FromResult(reply)
        : Task.FromException<byte[]>(new TransferException(TransferErrorCode.HttpError, "The server answered 404."));
}
