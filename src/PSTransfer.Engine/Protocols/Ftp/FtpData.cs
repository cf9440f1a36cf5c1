using System.Net.Sockets;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tls;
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
    private TicketWatch? _tickets;

    private bool IsActive => transfer.Request.Ftp is { Active: true } or { ActiveAddress: not null };

    /// <summary>Whether the connection could still fail after its command has taken effect, for all that this session has shown.</summary>
    public bool IsUntried =>
        control.Session.WorkedActively != IsActive && (control.Session.ProtectsData || (IsActive && transfer.Request.Conventions.ConfirmsOutcome));

    public static bool IsStart(Reply reply) => reply.Code is 125 or 150;

    /// <summary>Makes ready for a command, without sending it.</summary>
    /// <param name="setUp">The commands that go between the port and that one.</param>
    public async Task PrepareAsync(string command, Func<Task>? setUp = null)
    {
        var commands = new Lazy<Task>(setUp ?? (() => Task.CompletedTask));
        if (IsActive)
        {
            await (_active = new(transfer, control)).OfferAsync();
        }
        else
        {
            var meanwhile = transfer.Request.Conventions.TakesOneStepAtATime ? null : commands;
            _connection = await new PassivePort(transfer, control).ConnectAsync(command, meanwhile);
        }

        await commands.Value;
    }

    /// <summary>Sends the command and gives its first reply. If that <see cref="IsStart"/>, the connection is open and verified.</summary>
    /// <param name="expectsStart">The handshake need not wait for the reply. A refusal then costs the session.</param>
    public async Task<Reply> StartAsync(string command, bool expectsStart = false)
    {
        await control.SendAsync(command);
        var replying = control.ListenAsync();

        // Some servers reply before they connect or shake hands, and some after.
        var isEager = expectsStart && control.Session.ProtectsData && !transfer.Request.Conventions.TakesOneStepAtATime;
        var opening = OpenAsync(isEager ? null : replying);
        if (await Task.WhenAny(replying, opening) == opening && !(isEager && await IsRefusedAsync(opening, replying)))
        {
            await opening;
        }

        var reply = await control.TakeAsync(replying);
        control.IsInStep &= !isEager;
        if (IsStart(reply))
        {
            _ending = control.ListenAsync();
            await Task.WhenAny(opening, _ending);

            // The server also complains when we refuse its certificate, and then our own reason is the one to give.
            if (!opening.IsCompleted && await _ending is { Code: >= 400 } && _connection is null)
            {
                throw Failure(await control.NoteAsync(await _ending), FtpAcceptFailed);
            }

            await opening;
            transfer.NoteAnswer();
        }

        return reply;
    }

    /// <summary>Gives the reply that ends the data.</summary>
    public async Task<Reply> ReceiveAsync(Func<Stream, Task> read, bool hasLength = false)
    {
        await ExplainingAsync(() => read(_connection!.Stream));
        return await EndDownloadAsync(hasLength);
    }

    /// <summary>Reads so many bytes and hangs up, or fewer if the file ends in good order before.</summary>
    public async Task ReceivePartAsync(Func<Stream, Task> read, long length, bool mayEndEarly)
    {
        var part = new BoundedStream(_connection!.Stream, length, mayEndEarly);
        await ExplainingAsync(() => read(part));
        if (part.Remaining > 0)
        {
            await EndDownloadAsync(hasLength: false);
            return;
        }

        await control.AbortAsync(_ending!);
        _connection.Dispose();
        await Task.WhenAny(_ending!, Task.Delay(Moment * 5, _abandoned.Token));
    }

    /// <summary>Runs a command that changes nothing, and fails only if the connection does.</summary>
    public async Task RehearseAsync(string command)
    {
        await PrepareAsync(command);
        var reply = await StartAsync(command);
        if (IsStart(reply))
        {
            await ExplainingAsync(() => _connection!.Stream.CopyToAsync(Stream.Null, transfer.Cancel));
            _connection!.Dispose();
            reply = await control.TakeAsync(_ending!);
        }

        control.Session.WorkedActively = reply.Code is 425 or 426 or 522 ? throw Failure(reply, UploadFailed) : IsActive;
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
                control.Session.IsOutOfTickets = tls.Info.Version == TlsVersion.Tls13 && !_tickets!.HasSeenTicket;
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

    // A server that refuses a command hangs up on its handshake, and the reply has the reason.
    private static async Task<bool> IsRefusedAsync(Task opening, Task<Reply> replying) =>
        opening.IsFaulted && await Task.WhenAny(replying, Task.Delay(Moment)) == replying && !IsStart(await replying);

    /// <param name="replying">The reply that the handshake is to wait for, if any.</param>
    private async Task OpenAsync(Task<Reply>? replying)
    {
        var cancel = _abandoned.Token;
        _connection ??= await _active!.AcceptAsync(cancel);
        _socket = _connection.BareSocket;
        if (!control.Session.ProtectsData)
        {
            return;
        }

        // A handshake for a command that is refused would use up the session's ticket.
        if (replying is null || await Task.WhenAny(replying, Task.Delay(Moment, cancel)) != replying || IsStart(await replying))
        {
            control.HasLentSession = true;
            _connection.Stream = transfer.Upload is null ? _connection.Stream : _tickets = new(_connection.Stream);
            var target = control.Session.TlsTarget! with { Fetch = transfer.Connector.TargetOf(transfer.Url).Fetch };
            var tls = transfer.Tls with { Offer = control.Session.TlsOffer! };
            await transfer.Connector.WithinTimeoutAsync(
                transfer.Url, within => transfer.Connector.StartTlsAsync(_connection, target, tls, within), cancel);
            _tickets?.EndHandshake();
        }
    }

    private async Task<Reply> EndDownloadAsync(bool hasLength)
    {
        _connection!.Dispose();
        var reply = await EndAsync();
        if (!hasLength && _connection.Tls is { EndedWithoutNotice: true })
        {
            transfer.DoubtTheEnd();
        }

        return reply;
    }

    /// <summary>Only this reply tells a whole file from one that was cut.</summary>
    private async Task<Reply> EndAsync()
    {
        var reply = await control.TakeAsync(_ending!);
        control.Session.WorkedActively = reply.Code / 100 == 2 ? IsActive : throw Failure(reply, PartialFile);
        return reply;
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
        // These are the codes by which servers refuse a session that is not resumed.
        var advice = reply.Code is 425 or 450 or 522 && control is { HasLentSession: true, Session: { WorkedActively: null } session }
            && Resumption.WhyNot(session.TlsOffer!, transfer.Request.Tls, session.Connection.Tls!) is { } cause
                ? $"  {cause} If the server demands resumption, one of the two must change."
                : null;
        return new(reply.Code is 452 or 552 ? RemoteDiskFull : code, [$"The transfer of {transfer.Url} was not completed: {reply}", advice]);
    }
}
