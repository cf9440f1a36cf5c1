using System.Text;

namespace PSTransfer.Fuzz.Targets;

internal sealed class Masking : Target
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "Location\nhttps://u:p@h/;jsessionid=1?next=https%3A%2F%2Fh%3Fsig%3Dx&code=abcdefg#access_token=y",
        "X-Thing\nBearer eyJhbGciOiJub25lIn0.e30.\u001b[0m\u202e",
        "Authorization\n=Basic YTpi");

    protected override void Read(byte[] input)
    {
        var parts = Encoding.UTF8.GetString(input).Split('\n', 2);
        var shown = PrintableText.Label(Secrets.MaskHeader(parts[0], parts[^1])) + UrlText.WithoutSecrets(parts[^1]);
        if (shown.Any(PrintableText.IsControl))
        {
            throw new InvalidOperationException("A control character would be shown.");
        }
    }
}
