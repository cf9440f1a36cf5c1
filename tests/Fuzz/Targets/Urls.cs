using System.Text;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Fuzz.Targets;

/// <summary>The input as a URL that a user typed, and as a Location header.</summary>
internal sealed class Urls : Target
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "https://a%40:b@bücher.example:8443/c/../d/./%2e?token=f#g", "ftp://[fe80::1%25eth0]:21/a;type=i", "0x7f.1/a b", "file:///c:/a", "//h", "../a?b");

    protected override void Read(byte[] input)
    {
        Attempt(() => Use(TransferUrl.Parse(Encoding.UTF8.GetString(input), "https")));
        Use(TransferUrl.Parse("h/a/b?c", "https").Follow(Encoding.Latin1.GetString(input)));
    }

    private static void Use(TransferUrl url) => _ = (url.User, url.Password, url.Authority, url.FullText, url.ToUri(), url.ToString());
}
