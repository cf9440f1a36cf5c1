using System.Globalization;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Urls;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>All that is done to it is done by ordinary transfers, so routes, trust, limits and retries apply.</summary>
internal sealed partial class RemotePlace(FileJob job, TransferUrl url, bool isFolder = false) : FilePlace
{
    /// <summary>Without a slash at its end, unless it is a root. FTP has two: the login's folder, and with a second slash the server's.</summary>
    public TransferUrl Url { get; } = url.Path.TrimEnd('/') is { Length: > 0 } path ? url with { Path = path } : url;

    /// <summary>Whether it was named or listed as a folder.</summary>
    public bool IsFolder => isFolder;

    /// <summary>As results and errors name it.</summary>
    public TransferUrl ShownUrl => isFolder ? FolderUrl : Url;

    public override string Name => job.Names.FromSegment(Segment).Split('/')[^1];

    public override string Key => $"{Url.Scheme}://{Url.User}@{Url.HostAndPort}{FileRequests.WirePath(Url.Path).TrimEnd('/')}";

    public override string LooseKey => $"{Url.Scheme}://{Url.User}@{Url.HostAndPort}{Loosen(job.Names.FromSegment(Url.Path).TrimEnd('/'))}";

    public override RemotePlace Parent => new(job, Url with { Path = Url.Path[..(Url.Path.LastIndexOf('/') + 1)], Query = null }, isFolder: true);

    /// <summary>The top of the server, a home or a share, which has no name to remove or to change.</summary>
    public bool IsRoot => FileRequests.WirePath(Url.Path).Split('/', StringSplitOptions.RemoveEmptyEntries) switch
    {
        [] or [.., "." or ".."] => true,
        [var only] => Url.Can(Abilities.Shares) || (Url.Can(Abilities.Local) ? only.EndsWith(':') : only == "~"),
        _ => false,
    };

    private string Segment => Url.Path[(Url.Path.LastIndexOf('/') + 1)..];

    private TransferUrl FolderUrl => Listing.Child(Url, "");

    /// <summary>The place that a user's URL names. Each server reads an escaped slash as a slash, and so must we, to know its folder.</summary>
    public static RemotePlace Of(FileJob job)
    {
        var path = EscapedSlash().Replace(job.Url.Can(Abilities.Shares) ? job.Url.Path.Replace('\\', '/') : job.Url.Path, "/");
        return new(job, job.Url with { Path = path }, isFolder: path.EndsWith('/'));
    }

    public override RemotePlace Child(string name) => At(job.Names.ToSegment(name));

    public override RemotePlace Child(RemoteEntry entry) => At(entry.Uri.TrimEnd('/').Split('/')[^1], entry.IsFolder);

    /// <summary>Its namesake in another folder, byte for byte.</summary>
    public RemotePlace In(RemotePlace folder, string suffix = "") => folder.At(Segment + suffix);

    public override async Task<FolderListing> ListAsync(bool create = false, Listed? listed = null)
    {
        List<RemoteEntry> entries = [];
        TransferException? gap = null;
        try
        {
            await job.TransferAsync(Looking(FolderUrl, create) with { Listed = listed }, entry => entries.AddEntry((RemoteEntry)entry));
        }
        catch (TransferException failure) when (failure.Code == BadFileList && entries.Count > 0)
        {
            gap = failure;
        }

        // A listing that was retried has given some of them twice. Of names that read alike, the longer is the one in UTF-8.
        var sorted = entries.DistinctBy(entry => entry.Uri).OrderBy(entry => entry.Name, StringComparer.Ordinal).ThenBy(entry => -entry.Uri.Length);
        entries = [.. sorted];
        foreach (var same in entries.Where(entry => entry is { IsFolder: true, IsLink: false, Identity: not null }).GroupBy(entry => entry.Identity))
        {
            same.ToList().ForEach(entry => entry.HasDouble = same.Count() > 1);
        }

        return new(entries, gap);
    }

    public override Task<RemoteEntry?> DescribeAsync() => DescribeAsync(rough: null);

    /// <param name="rough">An entry of which only the exact time is missing.</param>
    public async Task<RemoteEntry?> DescribeAsync(RemoteEntry? rough)
    {
        if (IsRoot)
        {
            return new() { IsFolder = true };
        }

        RemoteEntry? found = null;
        var request = Looking(Url) with { Operation = new FileOperation.Describe(), Listed = rough is null ? null : new(rough) };
        await job.TransferAsync(request, entry => found = (RemoteEntry)entry);
        if (!ReferenceEquals(found, FileOperations.Undescribed))
        {
            return found is null ? null : found with { Name = Name };
        }

        var (folder, key, name) = (Parent, Key, Loosen(Name));
        var (entries, gap) = await folder.ListAsync();
        return entries.Find(entry => folder.Child(entry).Key == key)
            ?? entries.Find(entry => Loosen(entry.Name) == name)
            ?? (gap is null ? null : throw gap);
    }

    public override async Task<RemoteEntry?> FollowAsync()
    {
        var headers = (await job.TransferAsync(Looking(Url) with { HeadOnly = true }))!.Headers;
        return headers.GetValueOrDefault("Content-Length") is [var size] && headers.GetValueOrDefault("Last-Modified") is [var time]
            ? new() { Name = Name, Size = long.Parse(size, CultureInfo.InvariantCulture), LastWriteTime = LenientDate.Parse(time)?.LocalDateTime }
            : null;
    }

    public override async Task<TransferResult> ChangeAsync(FileOperation operation) =>
        (await job.TransferAsync(Looking(Url) with { Operation = operation }))!;

    public Task<TransferResult> RenameAsync(RemotePlace target, bool replaces = false) =>
        ChangeAsync(new FileOperation.Rename(target.Url.Path, replaces));

    /// <summary>For what is welcome, and not needed. Gives the server's refusal.</summary>
    public async Task<TransferException?> TryChangeAsync(FileOperation operation)
    {
        try
        {
            await ChangeAsync(operation);
            return null;
        }
        catch (TransferException refusal) when (FileJob.IsRefusal(refusal))
        {
            job.Log.Info(refusal.Cause);
            return refusal;
        }
    }

    public Task ReadAsync(Stream output) => job.TransferAsync(Looking(Url) with { Output = new() { Stream = output } });

    public override string ToString() => ShownUrl.ToString();

    // The one in a listing's ".%2F~" keeps a folder from being taken for a home.
    [GeneratedRegex(@"(?<!/\.)%2[Ff]|%2[Ff](?!~)")]
    private static partial Regex EscapedSlash();

    private RemotePlace At(string segment, bool isFolder = false) =>
        new(job, Listing.Child(Url, segment.StartsWith('~') || isFolder ? segment + "/" : segment), isFolder);

    private TransferRequest Looking(TransferUrl at, bool create = false) => job.Plain.ForReading(at.FullText) with
    {
        RemoteFile = new() { CreateFolders = create, NameEncoding = job.Plain.RemoteFile.NameEncoding },
        Ftp = job.Plain.Ftp.CwdMethod == FtpCwdMethod.NoCwd ? job.Plain.Ftp with { CwdMethod = FtpCwdMethod.SingleCwd } : job.Plain.Ftp,
    };
}
