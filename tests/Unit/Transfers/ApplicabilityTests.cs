using System.Security;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine;
using PSTransfer.Engine.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Transfers;

/// <summary>Every option against every scheme and direction: it has its effect, cannot change the result, or is refused.</summary>
public class ApplicabilityTests
{
    private const string Web = "http https ";
    private const string Ftp = "ftp ftps ";
    private const string Ssh = "sftp scp ";
    private const string Folders = Ftp + "sftp smb smbs file ";
    private const string Files = Folders + "scp tftp ";
    private const string Mailers = "smtp smtps imap imaps ";
    private const string Sasl = Mailers + "pop3 pop3s ldap ldaps ";
    private const string Sockets = "ws wss ";
    private const string Challenged = Web + Sockets + Sasl + "rtsp ";
    private const string Anonymous = "file tftp dict gopher gophers rtmp rtmps ";
    private const string Answering = Web + Sockets + "telnet rtsp ";
    private const string Secured = "https ftps smbs smtps imaps pop3s ldaps wss mqtts gophers rtmps ";
    private const string Upgrading = "ftp smtp imap pop3 ldap ";
    private const string Same = null;

    private static readonly string Uploading = Answering + Files + Mailers + "mqtt mqtts";
    private static readonly string All = AllBut("");

    /// <summary>The schemes that take each value, in a download and in an upload.</summary>
    private static readonly (string Option, object Value, string Download, string Upload)[] Rules =
    [
        ("Query", "a=1", Web + Sockets + "rtsp rtmp rtmps", Same),
        ("Method", "DELETE", Web + Folders + Mailers + "pop3 pop3s rtsp", Same),
        ("Method", "PUT", Web + "rtsp", All),
        ("Method", "GET", All, AllBut(Files)),
        ("HeadOnly", true, AllBut(Sockets + "mqtt mqtts"), Same),
        ("Range", "0-1", Web + Folders, Web),
        ("Resume", true, Web + Folders, Same),
        ("IfModifiedSince", TestData.Modified, Web + Folders, Web + Ftp + "sftp"),
        ("IfUnmodifiedSince", TestData.Modified, Web + Folders, Web + Ftp + "sftp"),
        ("Recurse", true, Folders, Same),
        ("Include", new[] { "*" }, Folders, Same),
        ("Exclude", new[] { "*" }, Folders, Same),
        ("Update", true, Folders, Same),
        ("Prune", true, Folders, Same),
        ("RemoveSource", true, Folders, Same),
        ("MoveTo", "done/", Folders, Same),
        ("UserName", "ann", AllBut(Anonymous), Same),
        ("UserName", "", Challenged, Same),
        ("Token", new SecureString(), Challenged, Same),
        ("UseTls", StartTlsMode.Required, Secured + Upgrading, Same),
        ("UseTls", StartTlsMode.Never, AllBut(Secured), Same),
        ("Body.Parts", Array.Empty<FormPart>(), Web + Mailers + "rtsp", Same),
        ("Authentication.Schemes", AuthenticationSchemes.Basic, AllBut("smb smbs"), Same),
        ("Authentication.Schemes", AuthenticationSchemes.Ntlm, Challenged + Anonymous + "smb smbs", Same),
        ("Authentication.Schemes", AuthenticationSchemes.Negotiate, Challenged + Anonymous, Same),
        ("Authentication.AwsSigV4", "aws:amz", Web + Sockets, Same),
        ("Output.Path", "file", All, Answering),
        ("Output.Folder", "folder", All, Answering),
        ("Output.Checksum", "sha256:00", All, Answering),
        ("Output.IfExists", ExistingFileAction.Fail, All, Folders),
        ("Output.IfExists", ExistingFileAction.Replace, All, Same),
        ("Output.RemoteTime", true, All, Folders),
        ("Output", new OutputOptions { Path = "file", IfExists = ExistingFileAction.Number }, All, Answering),
        ("Output", new OutputOptions { Path = "file", RemoteTime = true }, Web + Folders + "scp", Web),
        ("Http.EtagCompareFile", "etag", Web, Same),
        ("Http.EtagSaveFile", "etag", Web, Same),
        ("RemoteFile.Append", true, AllBut(Files), Folders),
        ("RemoteFile.Atomic", true, All, Folders),
        ("RemoteFile.CreateFolders", true, All, AllBut("scp tftp")),
        ("RemoteFile.FileMode", "600", AllBut(Ftp + "smb smbs tftp"), Ssh + "file"),
        ("RemoteFile.ListOnly", true, AllBut("scp tftp"), AllBut(Files)),
        ("RemoteFile.Ascii", true, AllBut(Ssh + "smb smbs file"), Same),
        ("RemoteFile.NameEncoding", "1251", All, Same),
        ("RemoteFile.Quote", new[] { "NOOP" }, Ftp + "sftp", Same),
        ("Ssh.HostKeyFingerprint", new[] { "SHA256:x" }, Ssh, Same),
        ("Ssh.HostKeyMd5", "00", Ssh, Same),
        ("Tls.PinnedPublicKey", new[] { "sha256//x" }, Secured + Upgrading, Same),
        ("Tls.RequireStaple", true, Secured + Upgrading, Same),
    ];

    /// <summary>What the engine does for every scheme, or refuses by itself where it cannot.</summary>
    private static readonly string[] Shared =
    [
        "Uri", "DefaultScheme", "Password", "ResumeFrom", "RequireResume", "Segments", "Mirror", "Body", "Retry", "Limits", "Route",
        "Output.DecodeFileName", "Output.DefaultFileName", "Output.CreateFolders",
    ];

    /// <summary>What is about one protocol or one step, and so changes nothing for a URL that lacks it.</summary>
    private static readonly string[] Particular =
    [
        "Headers", "Http", "Redirect", "Session", "Tls", "Ftp", "Ssh", "Mail", "Messaging", "Tftp", "Telnet", "Output.UseServerFileName",
        "Output.IncludeHeaders", "Authentication.ServiceName", "Authentication.AllowDelegation", "Authentication.Netrc", "Authentication.NetrcFile",
        "Authentication.DisallowUserNameInUrl",
    ];

    [Fact]
    public void Each_option_is_taken_by_just_these_schemes() => Assert.Empty(
        from rule in Rules
        from isUpload in new[] { false, true }
        from scheme in Schemes.All
        let takers = isUpload ? (rule.Upload ?? rule.Download).Split(' ').Intersect(Uploading.Split(' ')) : rule.Download.Split(' ')
        where takers.Contains(scheme.Name) != IsTaken(rule.Option, rule.Value, scheme, isUpload)
        select $"{rule.Option} = {rule.Value} for {scheme.Name}, {(isUpload ? "upload" : "download")}");

    [Fact]
    public void Every_option_has_been_thought_of()
    {
        string[] known = [.. Rules.Select(rule => rule.Option).Where(option => option != "Output"), .. Shared, .. Particular];
        Assert.Empty(
            from property in typeof(TransferRequest).ScriptProperties()
            let inner = property.Name == "Output" || property.Name == "Authentication" || property.Name == "RemoteFile"
            from option in inner ? property.PropertyType.ScriptProperties().Select(each => $"{property.Name}.{each.Name}") : [property.Name]
            where !known.Contains(option)
            select option);
    }

    [Theory]
    [InlineData("Output.Checksum", "sha256:0000000000000000000000000000000000000000000000000000000000000000")]
    [InlineData("Method", "GET")]
    public async Task A_refused_upload_replaces_nothing(string option, object value)
    {
        using var server = new FtpServer();
        server.Put("/file", "old");
        var failure = await Run.FailingAsync(Request($"{server.Url}/file", option, value, isUpload: true));
        Assert.Equal((TransferErrorCode.InvalidUsage, 0), (failure.Code, server.ConnectionCount));
    }

    [Fact]
    public async Task A_listing_takes_no_time_condition()
    {
        using var server = new FtpServer();
        var failure = await Run.FailingAsync(Request($"{server.Url}/", "IfModifiedSince", TestData.Modified, isUpload: false));
        Assert.StartsWith("-IfModifiedSince for a listing", failure.Message);
    }

    private static string AllBut(string names) => string.Join(' ', Schemes.All.Select(scheme => scheme.Name).Except(names.Split(' ')));

    private static TransferRequest Request(string url, string option, object value, bool isUpload)
    {
        var request = Run.Request(url) with { Body = isUpload ? new() { Bytes = [1] } : null, Conventions = Hosting.TransferDefaults.Conventions };
        RequestProperty.Set(request, option, value);
        return request;
    }

    private static bool IsTaken(string option, object value, Scheme scheme, bool isUpload) =>
        Record.Exception(() => Applicability.Require(Request("", option, value, isUpload), scheme)) switch
        {
            null => true,
            var refusal => Assert.IsType<TransferException>(refusal).Code != TransferErrorCode.InvalidUsage,
        };
}
