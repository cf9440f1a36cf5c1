using PSTransfer.Engine.Files;
using PSTransfer.Engine.Transfers.Folders;

namespace PSTransfer.Engine.Transfers.Jobs;

internal sealed class LocalPlace(string path) : FilePlace
{
    public string FullName { get; } = Path.TrimEndingDirectorySeparator(path);

    public override string Name => Path.GetFileName(FullName);

    public override string Key => FullName;

    public override string LooseKey => Loosen(FullName);

    public override LocalPlace Parent => new(Path.GetDirectoryName(FullName) ?? FullName);

    public override LocalPlace Child(string name) => new(Path.Join(FullName, name));

    public override LocalPlace Child(RemoteEntry entry) => Child(entry.Name);

    /// <summary>Whether this is the folder or lies in it, once the links in both paths are followed.</summary>
    public bool IsWithin(LocalPlace folder) =>
        Path.GetRelativePath(Resolve(folder.FullName), Resolve(FullName)) is var way
        && !Path.IsPathRooted(way) && way.Split(Path.DirectorySeparatorChar)[0] != "..";

    public override Task<FolderListing> ListAsync(bool create = false, Listed? listed = null)
    {
        if (create)
        {
            Replacing.Check(FullName);
            FileErrors.Writing(FullName, () => Directory.CreateDirectory(FullName));
        }

        return Task.FromResult(new FolderListing(LocalFiles.List(FullName, TransferErrorCode.ReadError)));
    }

    public override Task<RemoteEntry?> DescribeAsync() => Task.FromResult(LocalFiles.Run(new FileOperation.Describe(), FullName));

    public override Task<RemoteEntry?> FollowAsync() => WithoutLink().DescribeAsync();

    public LocalPlace WithoutLink() => new(FileErrors.Writing(FullName, () => AtomicFile.FollowLinks(FullName)));

    public override Task<TransferResult> ChangeAsync(FileOperation operation)
    {
        LocalFiles.Run(operation, FullName);
        return Task.FromResult(new TransferResult());
    }

    public override string ToString() => $"'{FullName}'";

    private static string Resolve(string path)
    {
        var folder = new DirectoryInfo(Path.TrimEndingDirectorySeparator(path));
        if (folder.Exists && folder.LinkTarget is not null)
        {
            return Resolve(folder.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
        }

        return folder.Parent is { } parent ? Path.Join(Resolve(parent.FullName), folder.Name) : folder.FullName;
    }
}
