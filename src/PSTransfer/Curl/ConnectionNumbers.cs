using System.Net;
using System.Runtime.CompilerServices;

namespace PSTransfer.Curl;

/// <summary>Numbers a command's connections from zero. Results that came over one connection share the object of its local end.</summary>
internal sealed class ConnectionNumbers
{
    private readonly ConditionalWeakTable<EndPoint, StrongBox<int>> _numbers = [];
    private int _count;

    /// <summary>-1 for a transfer that had no connection.</summary>
    public int Of(TransferResult result) => result.LocalEndPoint is { } end ? _numbers.GetValue(end, _ => new(_count++)).Value : -1;
}
