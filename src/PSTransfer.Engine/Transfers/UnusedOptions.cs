using PSTransfer.Engine.Transfers.Jobs;
using static PSTransfer.Engine.Abilities;

namespace PSTransfer.Engine.Transfers;

/// <summary>The rules of <see cref="Applicability"/>, one a line. They run for every request, so only what is found is stored.</summary>
internal sealed class UnusedOptions(TransferRequest request, Scheme scheme)
{
    private string[] _found = [];

    private bool HasTimeCondition => (request.IfModifiedSince ?? request.IfUnmodifiedSince) is not null;

    private bool HasJobs => scheme.Can(Abilities.Folders);

    /// <summary>The options of a request that its scheme or its direction has no use for, as an error names them.</summary>
    public static string[] Of(TransferRequest request, Scheme scheme, bool? isFolder = null) => new UnusedOptions(request, scheme).Find(isFolder);

    private string[] Find(bool? isFolder)
    {
        CheckAnyRequest();
        CheckLogin();
        CheckTrust();
        if (request.Body is null)
        {
            CheckDownload(scheme.Can(Abilities.Folders) ? isFolder : false);
        }
        else
        {
            CheckUpload();
        }

        return _found;
    }

    private void If(bool isUnused, string? option)
    {
        if (isUnused && option is not null)
        {
            _found = [.. _found, option];
        }
    }

    private void CheckAnyRequest()
    {
        If(request.Body is not null && !scheme.Can(Upload), "A body or an upload");
        If(request.Range is not null && !scheme.Can(Abilities.Range), "-Range");
        If(request.Resume && !scheme.Can(Resume), "-Resume");
        If(HasTimeCondition && !scheme.Can(TimeCondition), "-IfModifiedSince");
        If(request.Method is not (null or "GET" or "HEAD" or "PUT") && !scheme.Can(Method) && !(request.IsDelete() && HasJobs), "-Method");
        If(request.HeadOnly && scheme.Can(Feed), "-Method HEAD");
        If(request.Query is { Length: > 0 } && !scheme.Can(Query), "A dictionary as -Body");
        If(request.Recurse && !scheme.Can(Abilities.Folders), "-Recurse");
        If(!HasJobs, request.JobOption());
        If(request.RemoteFile.Quote is [_, ..] && !scheme.Can(Quote), "Quote");
        If(request.RemoteFile.Ascii && scheme.Can(StoresFiles) && !scheme.Can(Ascii), "Ascii");
        If(request.RemoteFile.FileMode is not null && !scheme.Can(Modes) && (scheme.Can(StoresFiles) || request.Body is not null), "FileMode");
        If((request.Http.EtagCompareFile ?? request.Http.EtagSaveFile) is not null && !scheme.Can(Http), "An ETag file");
        If(request.Http.MaximumPages is not null && !scheme.Can(Http), "-FollowRelLink");
    }

    private void CheckLogin()
    {
        var schemes = request.Authentication.Schemes;
        var isOffered = schemes == AuthenticationSchemes.None || (schemes & scheme.Authentication) != 0;
        If((request.UserName is not null || request.Token is not null) && !scheme.Can(Login), "A login");
        If(request.Token is not null && !scheme.Authentication.HasFlag(AuthenticationSchemes.Bearer), "-Token");
        If(request.UserName == "" && !scheme.Authentication.HasFlag(AuthenticationSchemes.Negotiate), "The current user's own login");
        If(scheme.Can(Login), isOffered ? null : $"{schemes} authentication");
        If(request.Authentication.AwsSigV4 is not null && !scheme.Can(Signs), "AwsSigV4");
    }

    private void CheckTrust()
    {
        var hasTls = scheme.StartsWithTls || (scheme.Can(StartTls) && request.UseTls != StartTlsMode.Never);
        If(request.UseTls == StartTlsMode.Required && !hasTls, "-UseTls Required");
        If(request.UseTls == StartTlsMode.Never && scheme.StartsWithTls, "-UseTls Never");
        If(request.Ssh.HostKeyFingerprint is not null && !scheme.Can(HostKey), "-HostKeyFingerprint");
        If(request.Ssh.HostKeyMd5 is not null && !scheme.Can(HostKey), "HostKeyMd5");
        If(request.Tls.PinnedPublicKey is not null && !hasTls, "-PinnedPublicKey");
        If(request.Tls.RequireStaple && !hasTls, "-RequireStaple");
    }

    private void CheckDownload(bool? isFolder)
    {
        If(request.Method == "PUT" && !(scheme.Can(Query) && scheme.Can(Method)), "-Method PUT without -InFile or -Body");
        If(request.RemoteFile.Append && scheme.Can(StoresFiles), "Append without an upload");
        If(request.Output.RemoteTime && request.HasOutFile() && !scheme.Can(FileTimes), "RemoteTime");
        If(isFolder == true && (request.Range is not null || request.Resume), "-Range or -Resume for a listing");
        If(isFolder == true && HasTimeCondition, "-IfModifiedSince for a listing");
        If(request.RemoteFile.ListOnly && scheme.Can(StoresFiles) && isFolder == false, "ListOnly for a file");
    }

    private void CheckUpload()
    {
        var (output, remote, isAnswered) = (request.Output, request.RemoteFile, scheme.Can(AnswersUploads));
        var isAnswerSaved = isAnswered && request.HasOutFile();
        var isManaged = HasJobs && request.IsManagedUpload();
        If(request.Body!.Parts is not null && !scheme.Can(Forms), "-Form");
        If(scheme.Can(StoresFiles), request.Method is "GET" or "HEAD" ? $"-Method {request.Method} with an upload" : null);
        If(request.Range is not null && !scheme.Can(Http), "-Range for an upload");
        If(HasTimeCondition && !scheme.Can(ConditionalUpload), "A time condition for an upload");
        If(output.Checksum is not null && !isAnswered, "-Checksum for an upload");
        If(output.AsRecords && !isAnswered, "-Stream for an upload");
        If(request.HasOutFile() && !isAnswered, "-OutFile for an upload");
        If(output.IfExists is not (null or ExistingFileAction.Replace) && !isAnswerSaved && !isManaged, "IfExists for an upload");
        If(output.RemoteTime && !(isAnswerSaved && scheme.Can(FileTimes)) && !isManaged, "RemoteTime for an upload");
        If(remote.Append && !scheme.Can(Abilities.Folders), "Append");
        If(remote.CreateFolders && scheme.Can(StoresFiles) && !scheme.Can(Abilities.Folders), "CreateFolders");
        If(remote.ListOnly && scheme.Can(StoresFiles), "ListOnly for an upload");
    }
}
