using System.Collections.Concurrent;
using System.Security.Cryptography;

namespace PSTransfer.Engine.Certificates;

/// <summary>Remembers work with all that went into it, or under a hash of that, so that nothing goes stale. When full, it starts afresh.</summary>
internal sealed class ContentCache<T>(int capacity)
    where T : class
{
    private readonly ConcurrentDictionary<string, T> _entries = new();

    public T Get(string key, Func<T> make) => Find(key) ?? Keep(key, make());

    public T? Find(string key) => _entries.TryGetValue(key, out var known) ? known : null;

    public T Keep(string key, T value)
    {
        if (_entries.Count >= capacity)
        {
            _entries.Clear();
        }

        return _entries[key] = value;
    }
}

internal static class ContentHash
{
    public static string Of(ReadOnlySpan<byte> content) => Convert.ToHexString(SHA256.HashData(content));
}
