using System.Net;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>Goes through a verdict, and an exchange in HTTP/2.</summary>
internal static class RequestRehearsal
{
    private static readonly Rehearsal Once = new();

    public static Task BeginAsync(TrustPolicy trust) => Once.BeginAsync(cancel => RunAsync(trust, cancel));

    public static async Task<HttpStatusCode> RunAsync(TrustPolicy trust, CancellationToken cancel)
    {
        if (trust is { ChecksRevocation: false, Store: { AsksSystem: false, Certificates: [var anchor, ..] } })
        {
            await Verifier.VerifyAsync(new([anchor]), trust, (_, _, _) => throw new NotSupportedException(), cancel);
        }

        var handler = new SocketsHttpHandler { UseProxy = false, ConnectCallback = (_, _) => new(new CannedServer()) };
        using var client = new HttpMessageInvoker(handler);
        using var request = new HttpRequestMessage(HttpMethod.Get, "http://rehearsal.invalid/")
        {
            Version = HttpVersion.Version20,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
        };
        using var response = await client.SendAsync(request, cancel);
        await response.Content.CopyToAsync(Stream.Null, cancel);
        return response.StatusCode;
    }

    /// <summary>Answers the request, which is the write after the preface, and then stays silent until it is closed.</summary>
    private sealed class CannedServer : AsyncStream
    {
        private readonly TaskCompletionSource _asked = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly TaskCompletionSource<int> _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private int _writes;

        // SETTINGS, HEADERS with status 200, and DATA that ends the stream.
        private ReadOnlyMemory<byte> _answer = Convert.FromHexString("000000040000000000" + "00000101040000000188" + "00000100010000000120");

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            await Task.WhenAny(_asked.Task, _closed.Task);
            var count = Math.Min(buffer.Length, _answer.Length);
            _answer[..count].CopyTo(buffer);
            var isOver = _answer.IsEmpty;
            _answer = _answer[count..];
            return isOver ? await _closed.Task : count;
        }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            if (++_writes == 2)
            {
                _asked.SetResult();
            }

            return default;
        }

        protected override void Dispose(bool disposing)
        {
            _closed.TrySetResult(0);
            base.Dispose(disposing);
        }
    }
}
