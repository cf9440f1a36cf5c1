using PSTransfer.Engine.Files;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>The file that a download will become.</summary>
/// <param name="Destination">What is really replaced: a link's target if the user named the link, else the path itself.</param>
internal sealed record OutputTarget(OutputOptions Options, string Path, string Destination, ExistingFileAction IfExists)
{
    private const int HighestNumber = 99;

    public bool HasName => Path != Options.Folder;

    /// <summary>The name that a URL gives to a file in a folder.</summary>
    public static string? NameFor(TransferRequest request, TransferUrl url)
    {
        var options = request.Output;
        var path = options.DefaultFileName is null ? url.Path : url.Path.TrimEnd('/');
        var segment = path[(path.LastIndexOf('/') + 1)..];
        var name = options.DecodeFileName ? NameEncoding.For(request, url.Scheme).FromSegment(segment) : segment;
        return FileNames.Safe(name) ?? FileNames.Safe(options.DefaultFileName);
    }

    /// <summary>The file to save, as far as it is known before the server has answered.</summary>
    public static string? PathFor(TransferRequest request, TransferUrl url) =>
        request.Output.Path
        ?? (request.Output.Folder is { } folder && NameFor(request, url) is { } name ? System.IO.Path.Combine(folder, name) : null);

    /// <summary>Refuses, before anything is sent, a place that cannot be written.</summary>
    public static OutputTarget For(TransferRequest request, TransferUrl url)
    {
        var (options, name) = (request.Output, NameFor(request, url));
        if (options.Path is null && name is null && !options.UseServerFileName)
        {
            throw NoName(url.ToString());
        }

        var path = PathFor(request, url) ?? options.Folder!;
        var folder = options.Path is null ? options.Folder! : System.IO.Path.GetDirectoryName(path) ?? path;
        return FileErrors.Writing(path, () =>
        {
            Replacing.RequireName(path);
            if (options.Root is { } root)
            {
                RequireNoLink(folder, root);
            }

            if (!Directory.Exists(folder))
            {
                _ = options.CreateFolders ? Directory.CreateDirectory(folder) : throw new DirectoryNotFoundException();
            }

            var destination = options is { Path: not null, Root: null } ? AtomicFile.FollowLinks(path) : path;
            var target = new OutputTarget(options, path, destination, options.IfExists ?? ExistingFileAction.Replace);
            return options.UseServerFileName && options.Path is null ? target : target.Checked();
        });
    }

    public OutputTarget WithServerName(string? suggested)
    {
        if (!Options.UseServerFileName || Options.Path is not null)
        {
            return this;
        }

        if (FileNames.Safe(suggested) is not { } name)
        {
            return HasName ? FileErrors.Writing(Path, Checked) : throw NoName("The answer");
        }

        var path = System.IO.Path.Combine(Options.Folder!, name);
        return FileErrors.Writing(path, new OutputTarget(Options, path, path, Options.IfExists ?? ExistingFileAction.Fail).Checked);
    }

    public void RequireFree() => FileErrors.Writing(Path, () =>
    {
        if (IfExists == ExistingFileAction.Replace)
        {
            Replacing.RequireFree(Destination);
        }

        return true;
    });

    /// <summary>Gives the partial file its name, and returns that.</summary>
    public string Place(PartialFile partial, DateTimeOffset? modified)
    {
        var isReplacing = IfExists == ExistingFileAction.Replace;
        var numbers = Enumerable.Range(1, IfExists == ExistingFileAction.Number ? HighestNumber : 0);
        var path = isReplacing
            ? Path
            : numbers.Select(number => $"{Path}.{number}").Prepend(Path).FirstOrDefault(each => !System.IO.Path.Exists(each));
        partial.MoveTo(isReplacing ? Destination : path ?? throw new IOException("it exists already"), isReplacing, modified);
        return path!;
    }

    private static void RequireNoLink(string folder, string root)
    {
        for (var each = new DirectoryInfo(folder); System.IO.Path.GetRelativePath(root, each.FullName) != "."; each = each.Parent!)
        {
            if (each.LinkTarget is not null)
            {
                throw new IOException($"'{each.FullName}' is a link, which may lead out of the target");
            }
        }
    }

    private static TransferException NoName(string source) =>
        new(TransferErrorCode.WriteError, $"{source} has no file name to save under. Name the output file.");

    private OutputTarget Checked() => new FileInfo(Destination) switch
    {
        _ when IfExists == ExistingFileAction.Number => this,
        _ when Directory.Exists(Destination) => throw new IOException("it is a folder"),
        { Exists: true } when IfExists is ExistingFileAction.Fail or ExistingFileAction.Skip => throw new IOException("it exists already"),
        { Exists: true, IsReadOnly: true } when !Environment.IsPrivilegedProcess => throw new IOException("it is read-only"),
        _ => this,
    };
}
