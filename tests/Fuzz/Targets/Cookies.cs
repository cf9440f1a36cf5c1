using PSTransfer.Engine.Files;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Fuzz.Targets;

/// <summary>The input as a cookie file, and each of its lines as a Set-Cookie header.</summary>
internal sealed class Cookies : Target
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "a=b; Domain=.example.test; Path=/a; Max-Age=60; Secure; HttpOnly\n__Host-c=\"d\"; Expires=Sun, 06-Nov-2094 08:49:37 GMT",
        "a=b; expires=Sun Nov  6 08:49:37 94 +0100\na=c; expires=20941106 23:59:60 PST",
        "# Netscape\n#HttpOnly_.example.test\tTRUE\t/\tFALSE\t9999999999\ta\tb\nwww.example.test FALSE /a TRUE 0 c d",
        "HTTP/1.1 200 OK\r\nSet-Cookie: a=b; domain=127.0.0.1\r\n");

    protected override void Read(byte[] input)
    {
        var (jar, lines) = (new CookieJar(), TextFile.DecodeLines(input));
        jar.Load(lines, skipSessionCookies: false);
        foreach (var scheme in new[] { "https", "http" })
        {
            var origin = TransferUrl.Parse("www.example.test/a/b", scheme);
            jar.Receive(origin, lines, TransferLog.Silent);
            jar.HeaderFor(origin);
        }

        jar.ToNetscape();
    }
}
