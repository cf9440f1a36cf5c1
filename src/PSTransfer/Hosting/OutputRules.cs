using PSTransfer.Engine.Transfers.Jobs;

namespace PSTransfer.Hosting;

/// <summary>Refuses the ways of taking an answer that cannot go together.</summary>
internal static class OutputRules
{
    public static void Require(TransferRequest request, bool hasChecksumFile)
    {
        var checksum = hasChecksumFile ? "-ChecksumFile" : request.Output.Checksum is null ? null : "-Checksum";
        var piecemeal = request.Output.AsRecords ? "-Stream" : request.Http.MaximumPages is null ? null : "-FollowRelLink";
        var fault = request switch
        {
            { Output.Checksum: not null } when hasChecksumFile => "-Checksum and -ChecksumFile both say what to expect. Give one of them.",
            { HeadOnly: true } when checksum is not null => $"HEAD fetches no content for {checksum} to check.",
            { Resume: true, Body: null } when !request.HasOutFile() => "-Resume needs -OutFile, the file to continue.",
            { Body.IsUpload: true } when hasChecksumFile => "-ChecksumFile checks downloads, and this is an upload.",
            { Range: not null } when hasChecksumFile => "-ChecksumFile checks whole files, and -Range fetches a part. Give that part's -Checksum.",
            _ when hasChecksumFile && request.IsJob() && !request.HasOutFile() => "-ChecksumFile checks downloads, so it needs -OutFile here.",
            { HeadOnly: true, Output.AsRecords: true } => "HEAD fetches no content for -Stream to give.",
            { Output: { IncludeHeaders: true, AsRecords: true } } => "-Stream gives the body alone, so it cannot work with IncludeHeaders.",
            _ when piecemeal is not null && (checksum ?? WholeFileOption(request)) is { } option =>
                $"{piecemeal} gives its answer piece by piece, so it cannot work with {option}.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, fault);
        }
    }

    private static string? WholeFileOption(TransferRequest request) => request switch
    {
        _ when request.HasOutFile() => "-OutFile. Pipe what it gives to a file instead",
        { Segments: > 1 } => "-Segments",
        { Mirror: [_, ..] } => "-Mirror",
        { Recurse: true } => "-Recurse",
        _ => request.JobOption() ?? (request.IsJob() ? "an action on a remote file" : null),
    };
}
