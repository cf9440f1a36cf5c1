using System.Net.Sockets;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Uploads;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>One command's data connection, from asking for a port to the reply that ends it.</summary>
internal sealed class FtpData(Transfer transfer, FtpControl control) : IDisposable
{
    private static readonly TimeSpan Moment = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource _abandoned = CancellationTokenSource.CreateLinkedTokenSource(transfer.Cancel);
    private ActivePort? _active;
    private Connection? _connection;
    private Socket? _socket;
    private Task<Reply>? _ending;

    public static bool IsStart(Reply reply) => reply.Code is 125 or 150;

    /// <summary>Makes ready for a command, without sending it.</summary>
    public async Task PrepareAsync(string command)
    {
        if (transfer.Request.Ftp is { Active: true } or { ActiveAddress: not null })
        {
            await (_active = new(transfer, control)).OfferAsync();
        }
        else
        {
            _connection = await new PassivePort(transfer, control).ConnectAsync(command);
        }
    }

    /// <summary>Sends the command and gives its first reply. If that <see cref="IsStart"/>, the connection is open and verified.</summary>
    public async Task<Reply> StartAsync(string command)
    {
        await control.SendAsync(command);
        var replying = control.ListenAsync();

        // Some servers reply before they connect or shake hands, and some after.
        var opening = OpenAsync(replying);
        if (await Task.WhenAny(replying, opening) == opening)
        {
            await opening;
        }

        var reply = await control.TakeAsync(replying);
        if (IsStart(reply))
        {
            _ending = control.ListenAsync();
            await Task.WhenAny(opening, _ending);

            // The server also complains when we refuse its certificate, and then our own reason is the one to give.
            if (!opening.IsCompleted && await _ending is { Code: >= 400 } && _connection is null)
            {
                throw Failure(await control.TakeAsync(_ending), FtpAcceptFailed);
            }

            await opening;
            transfer.NoteAnswer();
        }

        return reply;
    }

    /// <param name="stopsEarly">Only a part is wanted, so the server may complain of our hanging up.</param>
    public async Task ReceiveAsync(Func<Stream, Task> read, bool hasLength = false, bool stopsEarly = false)
    {
        await ExplainingAsync(() => read(_connection!.Stream));
        _connection!.Dispose();
        if (!stopsEarly)
        {
            await EndAsync();
            if (!hasLength && _connection.Tls is { EndedWithoutNotice: true })
            {
                transfer.DoubtTheEnd();
            }

            return;
        }

        await Task.WhenAny(_ending!, Task.Delay(Moment * 5, _abandoned.Token));

        // Some servers send a second reply.
        control.IsInStep = false;
    }

    public async Task SendAsync(Upload upload)
    {
        await ExplainingAsync(async () =>
        {
            try
            {
                await transfer.UploadAsync(upload, chunk => _connection!.Stream.WriteAsync(chunk, transfer.Cancel), transfer.Cancel);
            }
            catch
            {
                // An orderly close would tell the server that the file is whole. This resets.
                _socket?.Close(timeout: 0);
                throw;
            }

            if (_connection!.Tls is { } tls)
            {
                // Closing with unread session tickets would reset the connection and lose the file's end. The next connection needs them too.
                await tls.ShutdownAsync().WaitAsync(transfer.Cancel);
                _socket?.Shutdown(SocketShutdown.Send);
                var draining = _connection.Stream.CopyToAsync(Stream.Null, _abandoned.Token);
                await Task.WhenAny(draining, _ending!);
                await Task.WhenAny(draining, Task.Delay(Moment));
            }
        });
        _connection!.Dispose();
        await EndAsync();
    }

    public void Dispose()
    {
        _abandoned.Cancel();
        _abandoned.Dispose();
        _connection?.Dispose();
        _active?.Dispose();
    }

    private async Task OpenAsync(Task<Reply> replying)
    {
        var cancel = _abandoned.Token;
        _connection ??= await _active!.AcceptAsync(cancel);
        _socket = _connection.BareSocket;
        if (!control.Session.ProtectsData)
        {
            return;
        }

        // A handshake for a command that is refused would use up the session's ticket.
        if (await Task.WhenAny(replying, Task.Delay(Moment, cancel)) != replying || IsStart(await replying))
        {
            control.HasLentSession = true;
            var target = control.Session.TlsTarget! with { Fetch = transfer.Connector.TargetOf(transfer.Url).Fetch };
            await transfer.Connector.WithinTimeoutAsync(
                transfer.Url, within => transfer.Connector.StartTlsAsync(_connection, target, transfer.Tls, within), cancel);
        }
    }

    /// <summary>Only this reply tells a whole file from one that was cut.</summary>
    private async Task EndAsync()
    {
        if (await control.TakeAsync(_ending!) is { Code: < 200 or > 299 } reply)
        {
            throw Failure(reply, PartialFile);
        }
    }

    // When the data connection breaks, the reason is on the control connection.
    private async Task ExplainingAsync(Func<Task> move)
    {
        try
        {
            await move();
        }
        catch (Exception error) when (NetworkErrors.IsNetworkError(error) || error is TransferException { Code: PartialFile or ReceiveError })
        {
            _connection!.Dispose();
            await Task.WhenAny(_ending!, Task.Delay(Moment, transfer.Cancel));
            if (_ending is { IsCompletedSuccessfully: true, Result.Code: >= 400 })
            {
                throw Failure(await control.TakeAsync(_ending), PartialFile);
            }

            throw;
        }
    }

    private TransferException Failure(Reply reply, TransferErrorCode code)
    {
        var advice = reply.Code == 522 && (transfer.Tls.Offer.IsManaged || transfer.Request.Tls.CipherSuite is not null)
            ? "\n  A TLS session cannot be resumed under -CipherSuite, -RequireStaple, a list of curves or a version below TLS 1.2."
            : "";
        return new(reply.Code is 452 or 552 ? RemoteDiskFull : code, $"The transfer of {transfer.Url} was not completed: {reply}{advice}");
    }
}
