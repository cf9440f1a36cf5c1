using PSTransfer.Engine.Transfers.Segments;
using PSTransfer.Engine.Urls;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>Which requests are jobs, and which of their options cannot go together.</summary>
internal static class JobRules
{
    /// <summary>Whether the request takes more than one plain transfer. A job asks by itself before each change that it makes.</summary>
    public static bool IsJob(this TransferRequest request) => request.Recurse || request.JobOption() is not null
        || ((request.IsDelete() || request.IsManagedUpload()) && SchemeOf(request)?.Can(Abilities.Folders) == true);

    /// <summary>The first option that only a job can honour.</summary>
    public static string? JobOption(this TransferRequest request) => request switch
    {
        { Prune: true } => "-Prune",
        { RemoveSource: true } => "-RemoveSource",
        { MoveTo: not null } => "-MoveTo",
        { Update: true } => "-Update",
        { Include: [_, ..] } => "-Include",
        { Exclude: [_, ..] } => "-Exclude",
        { RemoteFile.Atomic: true, Body: not null } => "Atomic",
        _ => null,
    };

    public static bool IsDelete(this TransferRequest request) => request is { Method: "DELETE", Conventions.TranslatesMethod: true };

    /// <summary>An upload that must look at its target first, or tend it afterwards.</summary>
    public static bool IsManagedUpload(this TransferRequest request) => request is { Body: not null, Conventions.RefusesUnusedOptions: true }
        && (request.IsOneOfMany || request.Output is { RemoteTime: true } or { IfExists: not (null or ExistingFileAction.Replace) });

    /// <summary>Whether each source is removed or moved away once it has been copied.</summary>
    public static bool TakesSource(this TransferRequest request) => request.RemoveSource || request is { MoveTo: not null, Body: null };

    public static bool HasOutFile(this TransferRequest request) => (request.Output.Path ?? request.Output.Folder) is not null;

    public static void RequireWorkable(TransferRequest request, TransferUrl url)
    {
        var option = request.JobOption() ?? (request.Recurse ? "-Recurse" : "-Method Delete");
        if (Schemes.Find(url.Scheme) is not { } scheme || !scheme.Can(Abilities.Folders))
        {
            throw Refusal(option, $"{url.Scheme} URLs");
        }

        Applicability.Require(request, scheme);
        Refuse("RemoteTime", request is { Output.RemoteTime: true, Body.Path: null } ? "-Body, which has no time" : null);
        if (request.JobOption() is not null || request.IsDelete())
        {
            RequireWholePath(url);
            Refuse(option, UnfitForJob(request));
            Refuse("-Method Delete", request.IsDelete() ? UnfitForDelete(request) : null);
            Refuse("-Prune", request.Prune && (request.RemoveSource || request.MoveTo is not null)
                ? "-RemoveSource or -MoveTo: the next run would remove the only copies"
                : null);
            Refuse("-Update", request.Update ? UnfitForUpdate(request) : null);
            Refuse("Atomic", request is { RemoteFile.Atomic: true, Body: not null } && (request.Resume || request.RemoteFile.Append)
                ? "-Resume or Append"
                : null);
        }
    }

    public static void RequireWorkableForFolder(TransferRequest request) => Refuse(request.Recurse ? "-Recurse" : request.JobOption()!, request switch
    {
        _ when MirroredDownload.IsAskedFor(request) => "-Segments and -Mirror, which are for downloading one file",
        { Range: not null } or { ResumeFrom: not null } => "-Range",
        { Output.Checksum: not null } => "-Checksum",
        { Output.Path: not null, Recurse: true } => "one output file",
        { Method: not (null or "GET" or "PUT") } when !request.IsDelete() => "-Method",
        { RemoteFile.Quote: [_, ..] } => "quote commands",
        { Body: not null } when request.HasOutFile() => "both an upload and -OutFile",
        _ => null,
    });

    /// <summary>Points from a wildcard that named nothing to what does take wildcards.</summary>
    public static TransferException WithWildcardAdvice(TransferException failure, TransferRequest request)
    {
        if (!request.Conventions.NamesCauses || SchemeOf(request)?.Can(Abilities.Folders) != true)
        {
            return failure;
        }

        var path = request.Uri.Split('/', 4) is [_, _, _, var rest] ? rest : "";
        var advice = failure.Code switch
        {
            ReadError when request.Body?.Path is { } file && Path.GetFileName(file).AsSpan().ContainsAny("*?") =>
                "  -InFile takes no wildcards. Pipe the files from Get-ChildItem, or give their folder and -Include.",
            RemoteFileNotFound or RemoteAccessDenied or CouldNotReadFile or MalformedUrl or FtpCouldNotRetrieve or SshError
                when path.AsSpan().ContainsAny("*?[") =>
                "  A URL takes no wildcards. Give the folder's URL, with a slash at its end, and choose its files with -Include and -Exclude.",
            _ => null,
        };
        return advice is null ? failure : new(failure.Code, [.. failure.Lines, advice], failure.InnerException) { Result = failure.Result };
    }

    public static TransferException Refusal(string option, string obstacle) => new(InvalidUsage, $"{option} cannot work with {obstacle}.");

    private static void Refuse(string option, string? obstacle)
    {
        if (obstacle is not null)
        {
            throw Refusal(option, obstacle);
        }
    }

    // A file server is sent only the path, which would name another file, or the whole folder.
    private static void RequireWholePath(TransferUrl url)
    {
        if ((url.Query ?? url.Fragment) is not null)
        {
            throw new TransferException(MalformedUrl, $"The path of {url} ends at a ? or #. Where that is part of a name, write %3F or %23.");
        }
    }

    private static Scheme? SchemeOf(TransferRequest request) =>
        Schemes.Find((UrlParser.SchemeLength(request.Uri) is > 0 and var length ? request.Uri[..length] : request.DefaultScheme).ToLowerInvariant());

    private static string? UnfitForJob(TransferRequest request)
    {
        var onlyChooses = request.JobOption() is "-Include" or "-Exclude" && !request.IsDelete() && !request.RemoteFile.Atomic;
        var needsCopy = request.Update || request.Prune || request.RemoveSource;
        return request switch
        {
            _ when onlyChooses => null,
            { Body: null } when needsCopy && !request.HasOutFile() => "no -OutFile or -InFile, as nothing is copied then",
            { Body.Path: null } when needsCopy => "-Body, which is no file",
            { Range: not null } or { ResumeFrom: not null } => "-Range",
            { IfModifiedSince: not null } or { IfUnmodifiedSince: not null } => "-IfModifiedSince. Filter the entries of a listing, and pipe them in",
            { Method: not (null or "GET" or "PUT") } or { HeadOnly: true } when !request.IsDelete() => "-Method",
            { RemoteFile.Quote: [_, ..] } => "quote commands",
            { RemoteFile.ListOnly: true } => "ListOnly",
            { Mirror: [_, ..] } => "-Mirror",
            { Output.IncludeHeaders: true } => "IncludeHeaders",
            { RemoveSource: true, MoveTo: not null, Body: null } => "-MoveTo: a source is either removed or moved",
            _ => null,
        };
    }

    private static string? UnfitForDelete(TransferRequest request) => request switch
    {
        { Body: not null } => "an upload",
        { MoveTo: not null } => "-MoveTo",
        _ when request.HasOutFile() => "-OutFile. -RemoveSource deletes a file once it has been saved",
        _ => null,
    };

    private static string? UnfitForUpdate(TransferRequest request) => request switch
    {
        { RemoteFile.Ascii: true } or { RemoteFile.Append: true } or { Body.ConvertLineEnds: true } => "Ascii or Append, which change a file's size",
        { Output.IfExists: ExistingFileAction.Number } => "IfExists = 'Number', which never finds its copies again",
        { Body: not null, MoveTo: not null } => "-MoveTo for an upload, which never finds its copies again",
        _ => null,
    };
}
