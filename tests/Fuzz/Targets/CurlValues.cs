using PSTransfer.CurlSyntax;

namespace PSTransfer.Fuzz.Targets;

/// <summary>The input as the value of every option, since mutating a line seldom spells an option's name.</summary>
internal sealed class CurlValues : CurlTranslation
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "", "-", "1", "0.5", "10M", "5/m", "100-200", "9223372036854775807", "1e308", "a:b", "a=@-;type=b/c;filename=\"d\";headers=\"e: f\"", "a=(;type=b/c",
        "h:1:[::1]:2", "socks5://a:b@h:1", "=http,-ftp,+all", "Sun, 06 Nov 1994 08:49:37 GMT", "aws:amz:region:s3", "%a@b");

    protected override void Read(byte[] input)
    {
        var value = ArgumentBytes.Decode(input);
        foreach (var option in CurlOptions.All.Where(option => option.Argument is not null))
        {
            Translate(["http://h/", $"--{option.Name}", value], [], asScript: input.Length % 2 == 0);
        }
    }
}
