using System.Text.RegularExpressions;
using PSTransfer.Engine.Connections;

namespace PSTransfer.Engine.Transfers;

/// <param name="IsFromOtherCall">Anything may have happened on the server since the connection was last used.</param>
internal readonly record struct Lease<T>(T Connection, bool IsReused, bool IsFromOtherCall);

/// <summary>
/// One call's connections under one login. A server that serves some and turns another away has a limit, whatever words it uses,
/// so that transfer waits for its turn. A login that has never worked is not tried again.
/// Where a protocol can mix the requests of several transfers, they share a connection and save their logins.
/// </summary>
internal sealed partial class ServerQuota
{
    public const int MostSharers = 32;

    private const int MostPauses = 4;
    private const int FirstPauseMilliseconds = 100;

    // From here on a login costs little beside the transfer, which gains a window and a core of its own.
    private const long BulkSize = 16 * 1024 * 1024;

    private readonly HashSet<IPooledConnection> _lent = [];
    private readonly Dictionary<IPooledConnection, Sharing> _shared = [];
    private TaskCompletionSource _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _users;
    private int? _limit;
    private bool _hasServed;
    private bool _hasOverlapped;
    private bool _hasStoppedSharing;

    // Connections on their way to being shared. After one that failed, nobody waits for the next, or their time limits would add up.
    private int _promised;
    private bool _isPromiseBroken;

    /// <summary>Lends a connection from the pool. Give it back with <see cref="Release"/>.</summary>
    /// <param name="canShare">The protocol can carry this transfer beside others, and will call <see cref="Offer"/>.</param>
    public async Task<Lease<T>> RentAsync<T>(Transfer transfer, string key, Func<Task<T>> open, bool canShare = false)
        where T : IPooledConnection
    {
        for (var pauses = 0; ;)
        {
            var (shares, joined) = (canShare && SuitsSharing(transfer), default(IPooledConnection));
            await WaitAsync(transfer, () =>
            {
                shares &= !_hasStoppedSharing;
                return shares ? (joined = TryJoin()) is not null || TryPromise(transfer) : TryEnter(transfer);
            });
            if (joined is not null)
            {
                return new((T)joined, IsReused: true, IsFromOtherCall: false);
            }

            try
            {
                var (connection, isReused) =
                    await ConnectionPool.Shared.RentAsync(key, open, mayMultiplex: false, transfer.Freshness, transfer.Cancel);
                var isNewToUs = false;
                Change(() =>
                {
                    (_hasServed, isNewToUs) = (true, _lent.Add(connection));
                    if (shares)
                    {
                        _shared[connection] = new();
                    }
                });
                return new(connection, isReused, isReused && isNewToUs);
            }
            catch (Exception error)
            {
                var others = 0;
                Change(() =>
                {
                    others = --_users;
                    if (shares)
                    {
                        EndPromise(isKept: false);
                    }
                });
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

    /// <summary>Lets others join a connection that is now ready for them, unless it was rented for one transfer alone.</summary>
    public void Offer(IPooledConnection connection) => Change(() =>
    {
        if (_shared.GetValueOrDefault(connection) is { IsOffered: false } sharing)
        {
            sharing.IsOffered = true;
            EndPromise(isKept: true);
        }
    });

    /// <summary>
    /// For a request that may have been refused because of the others on its connection, or that may block them. Unless the transfer is
    /// on its own already, this ends all sharing in the call, and throws <see cref="CrowdedException"/>.
    /// </summary>
    public void RequireOwn(IPooledConnection connection)
    {
        var isShared = false;
        Change(() => _hasStoppedSharing |= isShared = _shared.ContainsKey(connection));
        if (isShared)
        {
            throw new CrowdedException();
        }
    }

    /// <param name="keep">False lets nobody else have it. It closes once those who share it have ended.</param>
    public void Release(IPooledConnection connection, bool keep) => Change(() =>
    {
        if (_shared.TryGetValue(connection, out var sharing))
        {
            if (!sharing.IsOffered)
            {
                EndPromise(isKept: false);
            }

            keep = sharing.IsKept &= keep;
            if (--sharing.Users > 0)
            {
                return;
            }

            _shared.Remove(connection);
        }

        ConnectionPool.Shared.Release(connection, keep);
        _users--;
        if (!keep)
        {
            _lent.Remove(connection);
        }
    });

    // Segments are asked for to get more connections, and the user's own commands can change anything.
    private static bool SuitsSharing(Transfer transfer) =>
        transfer.Request is { Segments: not > 1, Limits.MinimumBytesPerSecond: not > 0, RemoteFile.Quote: not [_, ..] }
        && (transfer.Upload is { } upload ? upload.Length : transfer.Request.Listed?.Entry?.Size) is not >= BulkSize;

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

    private bool TryEnter(Transfer transfer)
    {
        var hasRoom = !(_users >= _limit) && !(_users >= transfer.Request.MostConnections);
        _users += hasRoom ? 1 : 0;
        _hasOverlapped |= _users > 1;
        return hasRoom;
    }

    private IPooledConnection? TryJoin()
    {
        var (connection, sharing) =
            _shared.FirstOrDefault(each => each.Value is { IsOffered: true, IsKept: true, Users: < MostSharers } && each.Key.IsUsable);
        sharing?.Users += 1;
        return connection;
    }

    private bool TryPromise(Transfer transfer)
    {
        var isOurTurn = (_promised == 0 || _isPromiseBroken) && TryEnter(transfer);
        _promised += isOurTurn ? 1 : 0;
        return isOurTurn;
    }

    private void EndPromise(bool isKept) => (_promised, _isPromiseBroken) = (_promised - 1, !isKept);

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

    private sealed class Sharing
    {
        public int Users { get; set; } = 1;

        public bool IsOffered { get; set; }

        public bool IsKept { get; set; } = true;
    }
}
