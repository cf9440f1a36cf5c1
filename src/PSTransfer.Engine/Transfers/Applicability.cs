using PSTransfer.Engine.Transfers.Jobs;
using PSTransfer.Engine.Urls;
using static PSTransfer.Engine.Abilities;

namespace PSTransfer.Engine.Transfers;

/// <summary>
/// Keeps an option from being passed over where it would have changed the result. One that cannot, such as an FTP option
/// for an HTTP URL, is let through, so that one session or one call can serve several schemes.
/// </summary>
internal static class Applicability
{
    /// <param name="isFolder">Null until a file server has said what the URL names.</param>
    public static void Require(TransferRequest request, Scheme scheme, bool? isFolder = null)
    {
        if (request.Conventions.RefusesUnusedOptions)
        {
            Refuse(Unused(request, scheme, isFolder), scheme);
        }
    }

    /// <summary>For a request from a curl command, which may itself have options without a use.</summary>
    public static void RequireOfAdditions(TransferRequest original, TransferRequest changed)
    {
        var name = UrlParser.SchemeLength(changed.Uri) is > 0 and var length ? changed.Uri[..length] : changed.DefaultScheme;
        if (Schemes.Find(name.ToLowerInvariant()) is { } scheme)
        {
            Refuse(Unused(changed, scheme, isFolder: null).Except(Unused(original, scheme, isFolder: null)), scheme);
        }
    }

    /// <summary>Refuses what only the protocol can know to be of no use.</summary>
    public static void RefuseUnused(this Transfer transfer, string? option)
    {
        if (transfer.Request.Conventions.RefusesUnusedOptions)
        {
            Refuse([option], transfer.Scheme);
        }
    }

    private static void Refuse(IEnumerable<string?> options, Scheme scheme)
    {
        if (options.FirstOrDefault(option => option is not null) is { } unused)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"{unused} cannot work with {scheme.Name} URLs.");
        }
    }

    private static IEnumerable<string?> Unused(TransferRequest request, Scheme scheme, bool? isFolder) =>
    [
        .. OfAnyRequest(request, scheme),
        .. OfLogin(request, scheme),
        .. OfTrust(request, scheme),
        .. request.Body is null ? OfDownload(request, scheme, scheme.Can(Abilities.Folders) ? isFolder : false) : OfUpload(request, scheme),
    ];

    private static string? If(bool isUnused, string option) => isUnused ? option : null;

    private static bool HasTimeCondition(TransferRequest request) => (request.IfModifiedSince ?? request.IfUnmodifiedSince) is not null;

    private static bool HasJobs(Scheme scheme) => scheme.Can(Abilities.Folders);

    private static string?[] OfAnyRequest(TransferRequest request, Scheme scheme) =>
    [
        If(request.Body is not null && !scheme.Can(Upload), "A body or an upload"),
        If(request.Range is not null && !scheme.Can(Abilities.Range), "-Range"),
        If(request.Resume && !scheme.Can(Resume), "-Resume"),
        If(HasTimeCondition(request) && !scheme.Can(TimeCondition), "-IfModifiedSince"),
        If(request.Method is not (null or "GET" or "HEAD" or "PUT") && !scheme.Can(Method) && !(request.IsDelete() && HasJobs(scheme)), "-Method"),
        If(request.HeadOnly && scheme.Can(Feed), "-Method HEAD"),
        If(request.Query is { Length: > 0 } && !scheme.Can(Query), "A dictionary as -Body"),
        If(request.Recurse && !scheme.Can(Abilities.Folders), "-Recurse"),
        HasJobs(scheme) ? null : request.JobOption(),
        If(request.RemoteFile.Quote is [_, ..] && !scheme.Can(Quote), "Quote"),
        If(request.RemoteFile.Ascii && scheme.Can(StoresFiles) && !scheme.Can(Ascii), "Ascii"),
        If(request.RemoteFile.FileMode is not null && !scheme.Can(Modes) && (scheme.Can(StoresFiles) || request.Body is not null), "FileMode"),
        If((request.Http.EtagCompareFile ?? request.Http.EtagSaveFile) is not null && !scheme.Can(Http), "An ETag file"),
        If(request.Http.MaximumPages is not null && !scheme.Can(Http), "-FollowRelLink"),
    ];

    private static string?[] OfLogin(TransferRequest request, Scheme scheme)
    {
        var schemes = request.Authentication.Schemes;
        var isOffered = schemes == AuthenticationSchemes.None || (schemes & scheme.Authentication) != 0;
        return
        [
            If((request.UserName is not null || request.Token is not null) && !scheme.Can(Login), "A login"),
            If(request.Token is not null && !scheme.Authentication.HasFlag(AuthenticationSchemes.Bearer), "-Token"),
            If(request.UserName == "" && !scheme.Authentication.HasFlag(AuthenticationSchemes.Negotiate), "The current user's own login"),
            isOffered || !scheme.Can(Login) ? null : $"{schemes} authentication",
            If(request.Authentication.AwsSigV4 is not null && !scheme.Can(Signs), "AwsSigV4"),
        ];
    }

    private static string?[] OfTrust(TransferRequest request, Scheme scheme)
    {
        var hasTls = scheme.StartsWithTls || (scheme.Can(StartTls) && request.UseTls != StartTlsMode.Never);
        return
        [
            If(request.UseTls == StartTlsMode.Required && !hasTls, "-UseTls Required"),
            If(request.UseTls == StartTlsMode.Never && scheme.StartsWithTls, "-UseTls Never"),
            If(request.Ssh.HostKeyFingerprint is not null && !scheme.Can(HostKey), "-HostKeyFingerprint"),
            If(request.Ssh.HostKeyMd5 is not null && !scheme.Can(HostKey), "HostKeyMd5"),
            If(request.Tls.PinnedPublicKey is not null && !hasTls, "-PinnedPublicKey"),
            If(request.Tls.RequireStaple && !hasTls, "-RequireStaple"),
        ];
    }

    private static string?[] OfDownload(TransferRequest request, Scheme scheme, bool? isFolder) =>
    [
        If(request.Method == "PUT" && !(scheme.Can(Query) && scheme.Can(Method)), "-Method PUT without -InFile or -Body"),
        If(request.RemoteFile.Append && scheme.Can(StoresFiles), "Append without an upload"),
        If(request.Output.RemoteTime && request.HasOutFile() && !scheme.Can(FileTimes), "RemoteTime"),
        If(isFolder == true && (request.Range is not null || request.Resume), "-Range or -Resume for a listing"),
        If(isFolder == true && HasTimeCondition(request), "-IfModifiedSince for a listing"),
        If(request.RemoteFile.ListOnly && scheme.Can(StoresFiles) && isFolder == false, "ListOnly for a file"),
    ];

    private static string?[] OfUpload(TransferRequest request, Scheme scheme)
    {
        var (output, remote, isAnswered) = (request.Output, request.RemoteFile, scheme.Can(AnswersUploads));
        var isAnswerSaved = isAnswered && request.HasOutFile();
        var isManaged = HasJobs(scheme) && request.IsManagedUpload();
        return
        [
            If(request.Body!.Parts is not null && !scheme.Can(Forms), "-Form"),
            If(request.Method is "GET" or "HEAD" && scheme.Can(StoresFiles), $"-Method {request.Method} with an upload"),
            If(request.Range is not null && !scheme.Can(Http), "-Range for an upload"),
            If(HasTimeCondition(request) && !scheme.Can(ConditionalUpload), "A time condition for an upload"),
            If(output.Checksum is not null && !isAnswered, "-Checksum for an upload"),
            If(output.AsRecords && !isAnswered, "-Stream for an upload"),
            If(request.HasOutFile() && !isAnswered, "-OutFile for an upload"),
            If(output.IfExists is not (null or ExistingFileAction.Replace) && !isAnswerSaved && !isManaged, "IfExists for an upload"),
            If(output.RemoteTime && !(isAnswerSaved && scheme.Can(FileTimes)) && !isManaged, "RemoteTime for an upload"),
            If(remote.Append && !scheme.Can(Abilities.Folders), "Append"),
            If(remote.CreateFolders && scheme.Can(StoresFiles) && !scheme.Can(Abilities.Folders), "CreateFolders"),
            If(remote.ListOnly && scheme.Can(StoresFiles), "ListOnly for an upload"),
        ];
    }
}
