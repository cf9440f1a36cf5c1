using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using Renci.SshNet.Common;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Lends a logged-in session to a transfer. If a pooled one turns out to be dead, another is taken.</summary>
/// <param name="canShare">Other transfers of the call may use it too, once it has been offered to the quota.</param>
internal sealed class SshRental(Transfer transfer, bool canShare = false)
{
    public ServerQuota Quota => field ??= transfer.QuotaFor(Login.Key);

    private SshLogin Login => field ??= new(transfer);

    /// <param name="begin">Changes nothing on the server, and has had an answer by its end if the session is from another call.</param>
    public async Task UseAsync<T>(Func<Lease<SshSession>, Task<T>> begin, Func<SshSession, T, Task> work)
    {
        var key = Login.Key;
        await transfer.RequireReadableUploadAsync();
        while (true)
        {
            var lease = await Quota.RentAsync(transfer, key, Login.OpenAsync, canShare);
            var session = lease.Connection;
            var (hasBegun, isBroken) = (false, false);
            try
            {
                await using var closeOnCancel = transfer.Cancel.Register(() => Interrupt(session));
                transfer.Use(session.Connection, lease.IsReused);
                transfer.Result.TrustEntry = Login.EntryFor(session);
                if (session.Warning is { } warning)
                {
                    transfer.Log.Warn(warning);
                }

                var start = await begin(lease);
                hasBegun = true;
                await work(session, start);
                return;
            }
            catch (CrowdedException)
            {
                transfer.Log.Info("This needs a session of its own");
            }
            catch (Exception error) when (error is SshException or InvalidOperationException || NetworkErrors.IsNetworkError(error))
            {
                isBroken = true;
                if (hasBegun || !lease.IsReused || transfer.Cancel.IsCancellationRequested)
                {
                    throw SshSession.IsCut(error)
                        ? new IOException(error.Message, error)
                        : new TransferException(
                            TransferErrorCode.SshError, $"The SSH session with {transfer.Url.HostAndPort} failed: {error.Message}");
                }
            }
            finally
            {
                Quota.Release(session, keep: !isBroken && !transfer.Cancel.IsCancellationRequested && session.IsUsable);
            }
        }
    }

    // Once SFTP has started, no transfer waits inside SSH.NET, and the session may be serving others.
    private static void Interrupt(SshSession session)
    {
        if (session.Sftp is not { IsReady: true })
        {
            session.Dispose();
        }
    }
}
