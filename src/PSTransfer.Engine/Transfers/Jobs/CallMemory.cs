using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Connections;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>What the jobs of one call know of each other. Each piped file is a job of its own.</summary>
internal sealed partial class CallMemory
{
    // Up to here, asking for each file is cheaper than listing a folder that may be huge.
    private const int MostSingleLookups = 8;

    private readonly KeyedSemaphore _turns = new(1);
    private readonly ConcurrentDictionary<string, ImmutableArray<string>> _claimed = [];
    private readonly ConcurrentDictionary<string, int> _lookups = [];
    private readonly ConcurrentDictionary<string, Lazy<Task<Snapshot>>> _listings = [];
    private readonly ConcurrentDictionary<string, Lazy<Task>> _folders = [];
    private readonly ConcurrentDictionary<string, ServerClock> _clocks = [];

    public ServerClock ClockOf(FileJob job) => _clocks.GetOrAdd($"{job.Url.Scheme} {job.Url.HostAndPort}", _ => new());

    /// <summary>Gives a source its turn at a target's name, unless it would take the place of what another source of this call put there.</summary>
    /// <param name="isExclusive">Otherwise only another spelling of a name is refused, and the very same name may be used again.</param>
    public async Task<IDisposable> ClaimAsync(FileJob job, FilePlace? source, FilePlace target, bool isExclusive)
    {
        var (key, looseKey) = (target.Key, target.LooseKey);

        // A file that gets a number must not race with one that has it in its name.
        var mayNumber = job.Request.Output.IfExists == ExistingFileAction.Number;
        var turn = await _turns.EnterAsync(mayNumber ? Numbers().Replace(looseKey, "") : looseKey, job.Cancel);
        try
        {
            var earlier = _claimed.GetValueOrDefault(looseKey, []);
            if (isExclusive && earlier.Contains(key))
            {
                throw TargetFolder.NotCopied(source, target, "is the target of another source of this call");
            }

            if (!earlier.Contains(key))
            {
                _claimed[looseKey] = earlier.IsEmpty || await IsApartAsync(target, earlier.Add(key))
                    ? earlier.Add(key)
                    : throw TargetFolder.NotCopied(source, target, "is taken there for another file's name");
            }

            return turn;
        }
        catch
        {
            turn.Dispose();
            throw;
        }
    }

    /// <summary>A file's entry from one listing of its folder, once enough files there have been asked for. Null tells nothing.</summary>
    public async Task<RemoteEntry?> FindOftenAsync(RemotePlace file) =>
        _lookups.AddOrUpdate(file.Parent.Key, 1, (_, count) => count + 1) > MostSingleLookups
            ? (await ListOnceAsync(file.Parent)).ByKey.GetValueOrDefault(file.Key)
            : null;

    /// <summary>The folder as this call first saw it; empty if it cannot be listed.</summary>
    public Task<Snapshot> ListOnceAsync(RemotePlace folder) => _listings.GetOrAdd(folder.Key, _ => new(async () =>
    {
        try
        {
            return new(folder, (await folder.ListAsync()).Entries);
        }
        catch (TransferException failure) when (!FileJob.IsFatal(failure))
        {
            return new(folder, []);
        }
    })).Value;

    /// <summary>Has one job make a folder that many need.</summary>
    public Task MakeOnceAsync(RemotePlace folder, Func<Task> make) => _folders.GetOrAdd(folder.Key, _ => new(make)).Value;

    [GeneratedRegex(@"(?:\.[0-9]{1,2})+\z", RegexOptions.RightToLeft)]
    private static partial Regex Numbers();

    // Spellings are apart if the folder lists each of those that exist.
    private static async Task<bool> IsApartAsync(FilePlace target, ImmutableArray<string> spellings)
    {
        try
        {
            if (await target.DescribeAsync() is null)
            {
                return true;
            }
        }
        catch (TransferException noFolder) when (noFolder.Code == TransferErrorCode.RemoteAccessDenied)
        {
            return true;
        }

        var folder = target.Parent;
        var listed = (await folder.ListAsync()).Entries.Select(entry => folder.Child(entry).Key).ToHashSet();
        return spellings.Where(key => key.StartsWith(folder.Key, StringComparison.Ordinal)).All(listed.Contains);
    }

    public sealed class Snapshot(RemotePlace folder, List<RemoteEntry> entries)
    {
        public Dictionary<string, RemoteEntry> ByKey { get; } =
            entries.DistinctBy(entry => folder.Child(entry).Key).ToDictionary(entry => folder.Child(entry).Key);

        public List<RemoteEntry> Leftovers { get; } = entries.FindAll(entry => WorkFiles.IsOurs(entry.Name));
    }
}
