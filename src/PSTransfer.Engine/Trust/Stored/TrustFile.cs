using System.Diagnostics;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Trust.Stored;

/// <summary>Changes the trust file. Writers take turns by a lock file beside it; readers need none, as it is replaced in one step.</summary>
internal sealed class TrustFile(string path)
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(30);

    public string Path => path;

    public static TrustFile Locate() => new(TrustFileLocation.Find() ?? throw new TransferException(
        TransferErrorCode.WriteError, $"This account has no home folder to keep trust in. Name a file in {TrustFileLocation.Variable}."));

    /// <summary>Gives the added entries as the file has them: one that is there already keeps its date.</summary>
    public async Task<TrustEntry[]> ChangeAsync(IReadOnlyList<TrustEntry> additions, Predicate<TrustEntry> isRemoved, CancellationToken cancel)
    {
        var wanted = additions.Select(entry => entry.Identity).ToHashSet();
        byte[]? Changed(StoredTrust stored)
        {
            var removed = Array.ConvertAll(stored.Entries, entry => isRemoved(entry) && !wanted.Contains(entry.Identity));
            var added = additions.ExceptBy(stored.Entries.Select(entry => entry.Identity), entry => entry.Identity).ToList();
            return added.Count == 0 && !removed.Contains(true) ? null : TrustJson.Edit(stored.Content, path, removed, added);
        }

        // Where nothing changes, a folder that we cannot write to is no obstacle.
        var stored = StoredTrust.Load(path);
        if (Changed(stored) is not null)
        {
            var target = FileErrors.Writing(path, Prepare);
            await using var turn = await LockAsync(target, cancel);
            if (Changed(StoredTrust.Load(path)) is { } content)
            {
                Write(target, content);
            }

            stored = StoredTrust.Load(path);
        }

        return [.. stored.Entries.Where(entry => wanted.Contains(entry.Identity)).DistinctBy(entry => entry.Identity)];
    }

    private string Prepare()
    {
        var target = AtomicFile.FollowLinks(path);
        if (FileKinds.IsSpecial(path) || new FileInfo(target) is { Exists: true, IsReadOnly: true })
        {
            throw new IOException(FileKinds.IsSpecial(path) ? "it is not a file" : "it is read-only");
        }

        var folder = System.IO.Path.GetDirectoryName(target)!;
        _ = OperatingSystem.IsWindows() ? Directory.CreateDirectory(folder) : Directory.CreateDirectory(folder, OwnerOnly | UnixFileMode.UserExecute);
        return WriteExposure.Find(path, target) is var (fault, cure)
            ? throw StoredTrust.Unusable(path, $"is not written, because {fault}", "Name another in PSTRANSFER_TRUST_FILE, or restrict it:", cure)
            : target;
    }

    private void Write(string target, byte[] content) => FileErrors.Writing(path, () =>
    {
        if (content.Length > StoredTrust.MaxBytes)
        {
            throw new IOException($"it would grow past {StoredTrust.MaxBytes >> 20} MiB");
        }

        AtomicFile.WriteOver(target, content, isPrivate: !File.Exists(target));
        return target;
    });

    // With these options .NET checks, once it has the lock, that the file has not been deleted by its last holder.
    private async Task<FileStream> LockAsync(string target, CancellationToken cancel)
    {
        var options = new FileStreamOptions
        {
            Mode = FileMode.OpenOrCreate,
            Access = FileAccess.ReadWrite,
            Share = FileShare.None,
            Options = FileOptions.DeleteOnClose,
        };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }

        var started = Stopwatch.GetTimestamp();
        for (var denials = 0; ;)
        {
            try
            {
                return new(target + ".lock", options);
            }
            catch (Exception error) when (FileErrors.IsFileError(error))
            {
                // Windows denies access to a file while it is being deleted.
                var mayPass = FileErrors.IsTaken(error) || (OperatingSystem.IsWindows() && error is UnauthorizedAccessException && ++denials < 50);
                if (!mayPass || Stopwatch.GetElapsedTime(started) > LongestWait)
                {
                    throw FileErrors.CannotWrite(path, error);
                }
            }

            await Task.Delay(Random.Shared.Next(5, 30), cancel);
        }
    }
}
