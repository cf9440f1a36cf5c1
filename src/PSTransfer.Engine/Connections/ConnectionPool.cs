using System.Diagnostics;

namespace PSTransfer.Engine.Connections;

internal interface IPooledConnection : IDisposable
{
    /// <summary>Whether several transfers can use it at once.</summary>
    bool IsMultiplexed { get; }

    /// <summary>Whether it can take another request now.</summary>
    bool IsUsable { get; }
}

/// <summary>What a pooled connection must meet to serve a transfer. One that has the key and falls short is closed.</summary>
/// <param name="OpenedSince">A timestamp of <see cref="Stopwatch"/>.</param>
internal readonly record struct Freshness(long OpenedSince, TimeSpan? LongestIdle = null);

/// <summary>Keeps connections open between calls. A key must hold everything that decides whom a connection trusts and who it is.</summary>
internal sealed class ConnectionPool
{
    private const int MaximumIdle = 64;
    private static readonly TimeSpan IdleLimit = TimeSpan.FromSeconds(60);

    // A verdict grows old too: certificates expire and are revoked.
    private static readonly TimeSpan AgeLimit = TimeSpan.FromMinutes(15);

    private readonly List<Entry> _entries = [];
    private readonly Dictionary<string, Task> _opening = [];

    private ConnectionPool() => _ = SweepForeverAsync();

    public static ConnectionPool Shared { get; } = new();

    /// <summary>Lends a connection, opening one if none is free. Give it back with <see cref="Release"/>.</summary>
    /// <param name="mayMultiplex">Waits for a connection that is being opened, in case it can be shared.</param>
    /// <param name="anonymousKey">The key of connections that nobody has logged in. One that is taken from there stays with this key.</param>
    public async ValueTask<(T Connection, bool IsReused)> RentAsync<T>(
        string key, Func<Task<T>> open, bool mayMultiplex, Freshness freshness, CancellationToken cancel, string? anonymousKey = null)
        where T : IPooledConnection
    {
        TaskCompletionSource? opening = null;
        for (var mayWait = mayMultiplex; ; mayWait = false)
        {
            Task? awaited;
            lock (_entries)
            {
                if ((Take(key, freshness) ?? (anonymousKey is null ? null : Take(anonymousKey, freshness))) is { } free)
                {
                    free.Key = key;
                    return ((T)free.Connection, true);
                }

                if (!mayWait || !_opening.TryGetValue(key, out awaited))
                {
                    if (mayWait && !_entries.Exists(entry => entry.Key == key && !entry.Connection.IsMultiplexed))
                    {
                        opening = new(TaskCreationOptions.RunContinuationsAsynchronously);
                        _opening[key] = opening.Task;
                    }

                    break;
                }
            }

            await awaited.WaitAsync(cancel);
        }

        try
        {
            var connection = await open();
            lock (_entries)
            {
                _entries.Add(new Entry(key, connection));
            }

            return (connection, false);
        }
        finally
        {
            lock (_entries)
            {
                if (opening?.TrySetResult() == true)
                {
                    _opening.Remove(key);
                }
            }
        }
    }

    public void Release(IPooledConnection connection, bool keep)
    {
        lock (_entries)
        {
            var entry = _entries.Find(each => each.Connection == connection)!;
            entry.Users--;
            entry.IsRetired |= !keep;
            entry.LastUsed = Stopwatch.GetTimestamp();
            if (entry.IsRetired || _entries.Count > MaximumIdle)
            {
                Sweep();
            }
        }
    }

    /// <summary>Tells whether there were any.</summary>
    public bool CloseIdle(Predicate<string>? hasKey = null)
    {
        lock (_entries)
        {
            var idle = _entries.FindAll(entry => entry.Users == 0 && hasKey?.Invoke(entry.Key) != false);
            idle.ForEach(entry => entry.IsRetired = true);
            Sweep();
            return idle.Count > 0;
        }
    }

    private Entry? Take(string key, Freshness freshness)
    {
        for (var index = _entries.Count - 1; index >= 0; index--)
        {
            var entry = _entries[index];
            if (!entry.IsRetired && (entry.Users == 0 || entry.Connection.IsMultiplexed) && entry.Key == key)
            {
                var isStale = entry.Opened < freshness.OpenedSince || (entry.Users == 0 && Since(entry.LastUsed) > freshness.LongestIdle);
                entry.IsRetired = isStale || Since(entry.Opened) > AgeLimit || !entry.Connection.IsUsable;
                if (!entry.IsRetired)
                {
                    entry.Users++;
                    return entry;
                }
            }
        }

        Sweep();
        return null;
    }

    private void Sweep()
    {
        var idle = _entries.FindAll(entry => entry.Users == 0);
        idle.Sort((one, other) => other.LastUsed.CompareTo(one.LastUsed));
        var kept = 0;
        foreach (var entry in idle)
        {
            if (entry.IsRetired || Since(entry.LastUsed) > IdleLimit || ++kept > MaximumIdle)
            {
                _entries.Remove(entry);
                entry.Connection.Dispose();
            }
        }
    }

    private async Task SweepForeverAsync()
    {
        while (true)
        {
            await Task.Delay(IdleLimit / 4);
            lock (_entries)
            {
                Sweep();
            }
        }
    }

    private static TimeSpan Since(long timestamp) => Stopwatch.GetElapsedTime(timestamp);

    private sealed class Entry(string key, IPooledConnection connection)
    {
        public string Key { get; set; } = key;

        public IPooledConnection Connection => connection;

        public long Opened { get; } = Stopwatch.GetTimestamp();

        public long LastUsed { get; set; }

        public int Users { get; set; } = 1;

        /// <summary>Serves no new transfer, and closes when its last one ends.</summary>
        public bool IsRetired { get; set; }
    }
}
