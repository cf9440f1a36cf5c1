using System.Text.RegularExpressions;
using PSTransfer.Engine.Connections;

namespace PSTransfer.Engine.Transfers;

/// <param name="IsFromOtherCall">Anything may have happened on the server since the connection was last used.</param>
internal readonly record struct Lease<T>(T Connection, bool IsReused, bool IsFromOtherCall);

/// <summary>
/// One call's connections under one login. A server that serves some and turns another away has a limit, whatever words it uses,
/// so that transfer waits for its turn. A login that has never worked is not tried again.
/// </summary>
internal sealed partial class ServerQuota
{
    private const int MostPauses = 4;
    private const int FirstPauseMilliseconds = 100;

    private readonly HashSet<IPooledConnection> _lent = [];
    private TaskCompletionSource _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _users;
    private int? _limit;
    private bool _hasServed;
    private bool _hasOverlapped;

    /// <summary>Lends a connection from the pool. Give it back with <see cref="Release"/>.</summary>
    public async Task<Lease<T>> RentAsync<T>(Transfer transfer, string key, Func<Task<T>> open)
        where T : IPooledConnection
    {
        for (var pauses = 0; ;)
        {
            await WaitAsync(transfer, TryEnter);
            try
            {
                var (connection, isReused) = await ConnectionPool.Shared.RentAsync(key, open, mayMultiplex: false, transfer.Cancel);
                var isNewToUs = false;
                Change(() => (_hasServed, isNewToUs) = (true, _lent.Add(connection)));
                return new(connection, isReused, isReused && isNewToUs);
            }
            catch (Exception error)
            {
                var others = 0;
                Change(() => others = --_users);
                if (!MayBeBusy(error) || transfer.Cancel.IsCancellationRequested)
                {
                    throw;
                }

                if (SpeaksOfLimit(transfer.Result) && CloseOtherIdleLogins(transfer, key))
                {
                    Change(() => _hasServed = true);
                }

                await WaitAsync(transfer, () => _hasServed || _users == 0);
                if (_hasServed && others > 0)
                {
                    transfer.Log.Info($"{transfer.Url.HostAndPort} takes no further connection, so this waits for its turn");
                    Change(() => _limit = Math.Min(_limit ?? others, others));
                }
                else if (_hasServed && pauses < PausesAfter(error, transfer.Result))
                {
                    // The others may have ended while this one was being refused, and one that has just been closed may still count.
                    await transfer.Progress.WithoutStallLimitAsync(new ValueTask(Task.Delay(FirstPauseMilliseconds << pauses++, transfer.Cancel)));
                }
                else
                {
                    Change(() => (_hasServed, _limit) = (false, null));
                    throw;
                }

                transfer.Result.StatusCode = 0;
            }
        }
    }

    public void Release(IPooledConnection connection, bool keep)
    {
        ConnectionPool.Shared.Release(connection, keep);
        Change(() =>
        {
            _users--;
            if (!keep)
            {
                _lent.Remove(connection);
            }
        });
    }

    private static bool MayBeBusy(Exception error) =>
        error is TransferException { Code: not TransferErrorCode.PeerVerificationFailed } || NetworkErrors.IsNetworkError(error);

    // Those that earlier calls left in the pool count against the server's limit too.
    private static bool CloseOtherIdleLogins(Transfer transfer, string key)
    {
        var server = transfer.Connector.Route.KeyFor(transfer.Url) + "\n";
        return ConnectionPool.Shared.CloseIdle(other => other != key && other.StartsWith(server, StringComparison.Ordinal));
    }

    private static bool SpeaksOfLimit(TransferResult result) => LimitWords().IsMatch(result.StatusDescription ?? "");

    [GeneratedRegex(@"\b(?:max|too many|limit|already|busy|later)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex LimitWords();

    private int PausesAfter(Exception error, TransferResult result)
    {
        // A password that has been changed, or was good only once, must not be sent until the account is locked.
        if (error is TransferException { Code: TransferErrorCode.LoginDenied } && !SpeaksOfLimit(result))
        {
            return _hasOverlapped ? 1 : 0;
        }

        return _hasOverlapped || result.StatusCode is 421 or 530 ? MostPauses : 0;
    }

    private bool TryEnter()
    {
        var hasRoom = !(_users >= _limit);
        _users += hasRoom ? 1 : 0;
        _hasOverlapped |= _users > 1;
        return hasRoom;
    }

    private void Change(Action change)
    {
        lock (_lent)
        {
            change();
            _changed.SetResult();
            _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
        }
    }

    private async Task WaitAsync(Transfer transfer, Func<bool> condition)
    {
        while (true)
        {
            Task changed;
            lock (_lent)
            {
                if (condition())
                {
                    return;
                }

                changed = _changed.Task;
            }

            await transfer.Progress.WithoutStallLimitAsync(new ValueTask(changed.WaitAsync(transfer.Cancel)));
        }
    }
}
