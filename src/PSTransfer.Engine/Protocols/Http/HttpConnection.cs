using PSTransfer.Engine.Connections;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Http;

internal abstract class HttpConnection : IPooledConnection
{
    private const int MostHeadBytes = 20 * ResponseHeadReader.MaximumHeadLength;

    /// <summary>Null under QUIC, whose socket is the runtime's.</summary>
    public abstract Connection? Connection { get; }

    public abstract bool IsMultiplexed { get; }

    public abstract bool IsUsable { get; }

    /// <summary>Whether it has neither answered anybody, nor has a request that it still may answer.</summary>
    public virtual bool IsFruitless => true;

    /// <summary>Whether NTLM or Negotiate has logged this connection in.</summary>
    public bool IsLoggedIn { get; set; }

    public bool IsLoggedInToProxy { get; set; }

    /// <summary>Whether the last answer on this connection was in HTTP/1.0.</summary>
    public bool SpeaksHttp10 { get; protected set; }

    /// <summary>Gives the final answer, whose body is still to be read.</summary>
    /// <exception cref="UnansweredException">The connection ended before any of an answer came.</exception>
    public abstract Task<HttpResponse> SendAsync(HttpRequest request, Transfer transfer);

    public abstract void Dispose();

    /// <summary>Shows a head to those who asked for it. All the heads of a transfer have one limit together.</summary>
    protected static ValueTask ReportAsync(HttpResponseHead head, Transfer transfer)
    {
        head.Trace(transfer.Log);
        transfer.NoteAnswer();
        return transfer.Result.Wire.HeaderBytes + head.Raw.Length <= MostHeadBytes
            ? transfer.WriteHeadAsync(head.Raw)
            : throw new TransferException(
                TransferErrorCode.ReceiveError, $"The answers for {transfer.FirstUrl} have more than {MostHeadBytes / 1024} KiB of headers in all.");
    }
}

/// <param name="KeepsConnection">Whether the connection can serve again, once the body has been read.</param>
internal sealed record HttpResponse(HttpResponseHead Head, ResponseBody Body, bool KeepsConnection)
{
    /// <summary>An upload that was still going when its answer began. It tells whether it was sent whole.</summary>
    public Task<bool>? Sending { get; init; }
}

/// <summary>On a pooled connection this usually means that the server had closed it, and a new one will do.</summary>
internal sealed class UnansweredException(Exception? cause = null) : IOException("The connection ended without an answer.", cause)
{
    /// <summary>Whether the server provably did not process the request.</summary>
    public bool WasUnprocessed { get; init; }

    public bool RequiresHttp1 { get; init; }
}
