using System.Text;
using CsCheck;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Tests.Http;

public class WireTests
{
    [Fact]
    public void An_answer_reads_the_same_whole_or_a_byte_at_a_time() => Fuzzing
        .Text("\r\n", "\n", "\r\n\r\n", "Content-Length: ", "Transfer-Encoding: chunked\r\n\r\n", "2", "0", "ffffffffffffffff", "ab", " ", ":", "\0", "-")
        .Check(text => Assert.Equal(Read("HTTP/1.1 200 OK\r\n" + text, 1000), Read("HTTP/1.1 200 OK\r\n" + text, 1)));

    [Fact]
    public async Task A_header_of_many_folds_is_not_copied_for_each()
    {
        const int Folds = 50_000;
        var answer = Encoding.ASCII.GetBytes($"HTTP/1.1 200 OK\nA:\n \n{string.Concat(Enumerable.Repeat("\tb \n", Folds))}C: d\n e\n\n");
        using var stream = new LineStream(new MemoryStream(answer));

        // A MemoryStream answers at once, so all the work is on this thread.
        var before = GC.GetAllocatedBytesForCurrentThread();
        var head = await ResponseHeadReader.ReadAsync(stream, allowHttp09: false, default);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, Folds * 1000);
        Assert.Equal((string.Join(' ', Enumerable.Repeat('b', Folds)), "d e"), (head.Headers["A"], head.Headers["C"]));
    }

    [Fact]
    public void Challenges_are_told_from_their_parameters()
    {
        var challenges = Challenge.Parse(["Negotiate, Digest realm=\"a, \\\"b\\\"\", nonce = n, NTLM AQ==", "Basic"]);
        Assert.Equal(["Negotiate", "Digest", "NTLM", "Basic"], challenges.Select(challenge => challenge.Scheme));
        Assert.Equal(("a, \"b\"", "n", "AQ=="), (challenges[1].Parameters["realm"], challenges[1].Parameters["nonce"], challenges[2].Token));
    }

    [Fact]
    public void Any_challenge_is_answered_or_declined() => Fuzzing
        .Text("Digest ", "NTLM ", "Basic ", "nonce=", "algorithm=", "SHA-256", "-sess", "qop=auth", "\"", "\\", ",", "TlRMTVNTUAACAAAA", "AAAAAAAA", "=")
        .Check(header =>
        {
            var schemes = AuthenticationSchemes.Any & ~AuthenticationSchemes.Negotiate;
            using var authenticator = new Authenticator(schemes, new("host", new("ann", "pw")), TransferLog.Silent);
            for (var round = 0; round < 2 && authenticator.Answer([header]); round++)
            {
                Assert.NotNull(authenticator.Authorize("GET", "/"));
            }
        });

    [Fact]
    public void Encoded_parts_have_the_length_that_was_promised_and_short_lines() => Gen.Char["\r\n =aé"].Select(each => (byte)each).Array[0, 300].ForAll(
        bytes =>
        {
            Assert.Equal(bytes, Convert.FromBase64String(Encode(bytes, "base64")));
            var printable = Encode(bytes, "quoted-printable");
            var decoded = System.Text.RegularExpressions.Regex.Replace(printable.Replace("=\r\n", ""), "=(..)", hex => $"{(char)Convert.ToByte(hex.Groups[1].Value, 16)}");
            Assert.Equal(bytes, Encoding.Latin1.GetBytes(decoded));
        },
        rounds: 300);

    private static string Encode(byte[] bytes, string encoder)
    {
        var upload = UploadEncodings.WithTransferEncoding(Upload.OfBytes(bytes), encoder);
        var text = string.Concat(upload.Read(default).ToBlockingEnumerable().Select(chunk => Encoding.ASCII.GetString(chunk.Span)));
        Assert.Equal(upload.Length, text.Length);
        Assert.All(text.Split("\r\n"), line => Assert.True(line.Length <= 76 && !line.EndsWith(' ')));
        return text;
    }

    private static string Read(string answer, int step)
    {
        using var stream = new LineStream(new Trickle(Encoding.Latin1.GetBytes(answer), step));
        try
        {
            var head = ResponseHeadReader.ReadAsync(stream, allowHttp09: false, default).AsTask().Result;
            return head.Raw + new StreamReader(ResponseBody.Open(stream, head, new())).ReadToEnd();
        }
        catch (Exception error) when (error.GetBaseException() is TransferException or EndOfStreamException)
        {
            return error.GetBaseException().Message;
        }
    }

    private sealed class Trickle(byte[] bytes, int step) : MemoryStream(bytes)
    {
        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            base.ReadAsync(buffer[..Math.Min(step, buffer.Length)], cancellationToken);
    }
}
