using System.Collections;
using System.Collections.Specialized;

namespace PSTransfer.Hosting;

/// <summary>
/// A session's headers as a table that a script can change while other threads send them. One that is asked for by name is exact.
/// Views and serializers go through the enumerator, which masks cookies and tokens.
/// </summary>
internal sealed class SessionHeaders(RequestHeader[] initial) : IDictionary
{
    private volatile RequestHeader[] _all = initial;

    public RequestHeader[] All { get => _all; set => _all = value; }

    public ICollection Keys => Table(header => header.Value).Keys;

    public ICollection Values => Masked().Values;

    public int Count => Keys.Count;

    public bool IsFixedSize => false;

    public bool IsReadOnly => false;

    public bool IsSynchronized => true;

    public object SyncRoot { get; } = new();

    public object? this[object key]
    {
        get => Table(header => header.Value)[PowerShellValues.Text(key)];
        set
        {
            RequestHeader[] added = [.. RequestHeaders.From(new Hashtable { [key] = value })];
            lock (SyncRoot)
            {
                _all = RequestHeaders.Replace(_all, added);
            }
        }
    }

    public void Add(object key, object? value) => this[key] = value;

    public void Remove(object key)
    {
        lock (SyncRoot)
        {
            _all = Array.FindAll(_all, header => !header.IsNamed(PowerShellValues.Text(key)));
        }
    }

    public void Clear() => _all = [];

    public bool Contains(object key) => Array.Exists(_all, header => header.IsNamed(PowerShellValues.Text(key)));

    public bool ContainsKey(object key) => Contains(key);

    public void CopyTo(Array array, int index) => Masked().CopyTo(array, index);

    public IDictionaryEnumerator GetEnumerator() => Masked().GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private OrderedDictionary Masked() =>
        Table(header => header.Value is null ? null : PrintableText.Line(Secrets.MaskHeader(header.Name, header.Value)));

    private OrderedDictionary Table(Func<RequestHeader, string?> valueOf)
    {
        var table = new OrderedDictionary(StringComparer.OrdinalIgnoreCase);
        foreach (var named in _all.GroupBy(header => header.Name, valueOf, StringComparer.OrdinalIgnoreCase))
        {
            table[named.Key] = named.Count() == 1 ? named.First() : named.ToArray();
        }

        return table;
    }
}
