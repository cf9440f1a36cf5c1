using System.Text;
using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Engine.Protocols.Ssh;

namespace PSTransfer.Fuzz.Targets;

internal sealed class SavedTexts : Target
{
    public override IEnumerable<byte[]> Seeds() =>
    [
        .. Texts(
            "\uFEFFa.test 8443 # note\r\nb.test\u00A0:1\uFEFFhttps://c.test/#d\n",
            @"{\rtf1\ansi{\fonttbl\f0 Courier;}\f0 -----BEGIN X-----\par \'e9\u233?\line {\*\x y}}",
            "<?xml version='1.0' encoding='latin1'?><meta http-equiv=content-type content='text/html; charset=cp1251'>",
            "PuTTY-User-Key-File-3: ssh-ed25519 Encryption: none Comment: c Public-Lines: 1 AAAA Private-Lines: 1 BBBB Private-MAC: 00",
            @"-----BEGIN OPENSSH PRIVATE KEY-----\nAAAA BBBB\n-----END OPENSSH PRIVATE KEY-----"),
        [.. "a.test\n"u8, .. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes("b.test\r\n"), 0xE9],
    ];

    protected override void Read(byte[] input)
    {
        _ = BodyText.Decode(input, "text/html");
        var text = SavedText.Decode(input);
        _ = SshKeyText.Fault(SshKeyText.Restore(text));
        foreach (var line in SavedText.Lines(text))
        {
            _ = SavedText.AsCharacters(SavedText.WithoutComment(SavedText.Respace(line)));
            Attempt(() => TargetLine.Parse(TargetLine.Tidy(line)).ToUrl());
        }
    }
}
