using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Connections;

internal interface IKeptConnection
{
    bool IsUsable { get; }

    /// <summary>Says goodbye and closes, within a few seconds. It throws nothing, and gives the warning if something was lost.</summary>
    Task<string?> CloseAsync();
}

/// <summary>Connections that serve the transfers of one call and end with it, for protocols in which the goodbye means something.</summary>
internal sealed class KeptConnections
{
    private readonly List<(string Key, IKeptConnection Connection)> _idle = [];

    public T? Take<T>(string key)
        where T : class, IKeptConnection
    {
        lock (_idle)
        {
            var found = _idle.Find(each => each.Key == key && each.Connection.IsUsable);
            _idle.Remove(found);
            return (T?)found.Connection;
        }
    }

    public void Keep(string key, IKeptConnection connection)
    {
        lock (_idle)
        {
            _idle.Add((key, connection));
        }
    }

    public void Close(TransferLog log)
    {
        Task<string?>[] closing;
        lock (_idle)
        {
            closing = [.. _idle.Select(each => Task.Run(each.Connection.CloseAsync))];
            _idle.Clear();
        }

        closing.Select(each => each.Result).OfType<string>().ToList().ForEach(log.Warn);
    }
}
