using PSTransfer.Engine.Audit.Scanning.Registries;
using PSTransfer.Engine.Tls.Offers;

namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>Puts hellos to one server, a few at a time, and tells a refusal from a failure to answer.</summary>
internal sealed class Prober(ScanTarget target, Action<Reply> onAccepted, CancellationToken cancel) : IDisposable
{
    public const int Concurrency = 4;

    /// <summary>A server that has every suite of OpenSSL in every version takes about 500.</summary>
    public const int MaximumConnections = 2000;

    /// <summary>So many in a row mean that the server has stopped talking to us. One for each old version is usual.</summary>
    public const int MaximumSilences = 8;

    private readonly SemaphoreSlim _slots = new(Concurrency);
    private readonly SemaphoreSlim _alone = new(1);
    private readonly string? _serverName = target.Context.SniOf(target.Peer);
    private readonly HashSet<TlsVersion> _unproven = [];
    private Hello? _welcome;
    private int _connections;
    private int _silences;

    public int ConnectionCount => _connections;

    /// <summary>Whether a hang-up was taken for a refusal when there was no hello yet by which to tell that the server still answers.</summary>
    public bool WasRefusedUnproven(TlsVersion version) => _unproven.Contains(version);

    public async Task<Reply> AskAsync(Hello hello)
    {
        Reply reply;
        await _slots.WaitAsync(cancel);
        try
        {
            reply = await ExchangeAsync(hello);
        }
        finally
        {
            _slots.Release();
        }

        reply = IsHangUp(reply) ? await AskAloneAsync(hello) : reply;
        if (reply.IsAccepted)
        {
            _welcome ??= hello with { Depth = Depth.ServerHello };
            onAccepted(reply);
        }

        return reply;
    }

    public void Dispose()
    {
        _slots.Dispose();
        _alone.Dispose();
    }

    private static bool IsHangUp(Reply reply) =>
        reply.Facts is { Version: null, Alert: null } and ({ HasHungUp: true } or { ForeignBytes: not null });

    private static string Describe(Reply reply) => reply switch
    {
        { IsAccepted: true } => $"accepted {(reply.Suite is { } suite ? SuiteRegistry.NameOf(suite) : "it")}",
        { Facts.Alert: { } alert } => $"alert {alert}",
        { Facts.HasHungUp: true } => "hung up",
        _ => reply.IsCutShort ? "no answer" : "refused",
    };

    // Windows refuses by hanging up, but so does a server that has too many connections, or has had enough of us.
    // It is a refusal if it happens again while nothing else is open, and the server still takes a hello that it took before.
    private async Task<Reply> AskAloneAsync(Hello hello)
    {
        await _alone.WaitAsync(cancel);
        var held = 0;
        try
        {
            for (; held < Concurrency; held++)
            {
                await _slots.WaitAsync(cancel);
            }

            var reply = await ExchangeAsync(hello);
            if (IsHangUp(reply))
            {
                var welcome = _welcome;
                reply.IsCutShort = welcome is not null && !(await ExchangeAsync(welcome)).IsAccepted;
                _unproven.UnionWith(welcome is null ? [hello.Version] : []);
            }

            return reply;
        }
        finally
        {
            for (; held > 0; held--)
            {
                _slots.Release();
            }

            _alone.Release();
        }
    }

    private async Task<Reply> ExchangeAsync(Hello hello)
    {
        var reply = new Reply(hello) { IsCutShort = true };
        if (_silences >= MaximumSilences || _connections >= MaximumConnections)
        {
            return reply;
        }

        Interlocked.Increment(ref _connections);
        var trouble = "";
        try
        {
            await using var stream = await target.Dial(cancel);
            await ConverseAsync(stream, reply);
        }
        catch (Exception error) when (error is TransferException or IOException or InvalidDataException or OperationCanceledException)
        {
            cancel.ThrowIfCancellationRequested();
            trouble = error is OperationCanceledException ? " (timed out)" : $" ({error.Message.TrimEnd('.')})";
        }

        reply.IsCutShort &= !reply.IsRefused;
        _ = reply.IsCutShort && !reply.IsAccepted && !IsHangUp(reply) ? Interlocked.Increment(ref _silences) : Interlocked.Exchange(ref _silences, 0);
        if (target.Log.IsTracing)
        {
            target.Log.Info($"Scan: {TlsOffer.NameOf(hello.Version)}, suites offered: {hello.Suites.Length}; {Describe(reply)}{trouble}");
        }

        return reply;
    }

    private async Task ConverseAsync(Stream stream, Reply reply)
    {
        IProbe probe = reply.Hello switch
        {
            { Version: TlsVersion.Ssl2 } => new Ssl2Probe(reply),
            { Depth: Depth.Session } or { Version: TlsVersion.Tls13, Depth: Depth.Flight } =>
                new LibraryProbe(reply, _serverName, target.Context.Identity),
            _ => new ClearProbe(reply, _serverName),
        };
        var output = probe.Start();
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.CancelAfter(target.Timeout);
        var buffer = new byte[8192];
        while (!probe.IsAnswered && !reply.IsRefused)
        {
            var count = await SendAndReadAsync(stream, output, buffer, patience.Token);
            if (count == 0)
            {
                reply.Facts.HasHungUp = true;
                return;
            }

            output = probe.Receive(buffer.AsSpan(0, count));
        }

        reply.IsCutShort = false;
    }

    /// <summary>Gives zero for a reset, as for a close.</summary>
    private static async Task<int> SendAndReadAsync(Stream stream, byte[] output, byte[] buffer, CancellationToken stop)
    {
        try
        {
            if (output.Length > 0)
            {
                await stream.WriteAsync(output, stop);
                await stream.FlushAsync(stop);
            }

            return await stream.ReadAsync(buffer, stop);
        }
        catch (IOException)
        {
            stop.ThrowIfCancellationRequested();
            return 0;
        }
    }
}
