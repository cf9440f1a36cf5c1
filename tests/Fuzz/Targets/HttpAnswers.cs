using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Fuzz.Targets;

internal sealed class HttpAnswers : Target
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nConnection: close\r\n\r\n2;a=b\r\nhi\r\n0\r\nA: b\r\n c\r\n\r\n",
        "HTTP/1.0 206\nContent-Length: 2, 2\nContent-Range: bytes 1-2/3\nLast-Modified: Sun, 06 Nov 1994 08:49:37 GMT\n\nhi",
        "HTTP/1.1 401 No\r\nWWW-Authenticate: Digest realm=\"a\\\"\", qop=auth, NTLM YQ==\r\n\r\n",
        "HTTP/1.1 200 OK\r\nStrict-Transport-Security: max-age=\"60\"; includeSubDomains; preload\r\n\r\n");

    protected override void Read(byte[] input) => ReadAsync(input).GetAwaiter().GetResult();

    protected override bool IsRefusal(Exception error) => error is TransferException or EndOfStreamException;

    private static async Task ReadAsync(byte[] input)
    {
        using var stream = new LineStream(new PeerStream(input));
        if (await ResponseHeadReader.ReadAsync(stream, allowHttp09: false, default) is not { } head)
        {
            return;
        }

        _ = (head.StatusText, head.KeepsConnection, head.ContentRange, head.LastModified);
        Challenge.Parse([head.Headers["WWW-Authenticate"] ?? ""]);
        HstsHeader.Parse(head.Headers["Strict-Transport-Security"]);

        using var body = ResponseBody.Open(stream, head, new() { Raw = input.Length % 2 == 0 });
        await body.CopyToAsync(Stream.Null);
        _ = body.Trailers;
    }
}
