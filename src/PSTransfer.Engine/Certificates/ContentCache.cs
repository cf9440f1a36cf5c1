using System.Collections.Concurrent;
using System.Security.Cryptography;

namespace PSTransfer.Engine.Certificates;

/// <summary>Remembers work under a hash of all that went into it, so that no entry can go stale. When full, it starts afresh.</summary>
internal sealed class ContentCache<T>(int capacity)
    where T : class
{
    private readonly ConcurrentDictionary<string, T> _entries = new();

    public T Get(string key, Func<T> make)
    {
        if (_entries.TryGetValue(key, out var known))
        {
            return known;
        }

        if (_entries.Count >= capacity)
        {
            _entries.Clear();
        }

        return _entries[key] = make();
    }
}

internal static class ContentHash
{
    public static string Of(ReadOnlySpan<byte> content) => Convert.ToHexString(SHA256.HashData(content));
}
