namespace PSTransfer.Engine.Connections;

/// <summary>Lets only so many in at once for each key, first come first served. It forgets a key that nobody holds.</summary>
internal sealed class KeyedSemaphore(int limit)
{
    private readonly Dictionary<string, Line> _lines = new(StringComparer.OrdinalIgnoreCase);

    public async Task<IDisposable> EnterAsync(string key, CancellationToken cancel)
    {
        Line? line;
        lock (_lines)
        {
            line = _lines.TryGetValue(key, out line) ? line : _lines[key] = new(limit);
            line.Length++;
        }

        try
        {
            await line.WaitAsync(cancel);
            return new Pass(this, key, line);
        }
        catch (OperationCanceledException)
        {
            Leave(key, line);
            throw;
        }
    }

    private void Leave(string key, Line line)
    {
        lock (_lines)
        {
            if (--line.Length == 0)
            {
                _lines.Remove(key);
            }
        }
    }

    private sealed class Line(int limit) : SemaphoreSlim(limit)
    {
        public int Length { get; set; }
    }

    private sealed class Pass(KeyedSemaphore owner, string key, Line line) : IDisposable
    {
        private int _isReturned;

        public void Dispose()
        {
            if (Interlocked.Exchange(ref _isReturned, 1) == 0)
            {
                line.Release();
                owner.Leave(key, line);
            }
        }
    }
}
