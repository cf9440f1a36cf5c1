using System.Text;
using PSTransfer.Engine.Protocols.Mail;

namespace PSTransfer.Fuzz.Targets;

internal sealed class MailTexts : Target
{
    public override IEnumerable<byte[]> Seeds() =>
        Texts("\"Smith; Ann\" <a@bücher.example>; b@c.test, (x) d@e", "UID SEARCH RETURN (ALL) SUBJECT \"café \\\" x\"", "Entw&APw-rfe/&-");

    protected override void Read(byte[] input)
    {
        var (text, wire) = (Encoding.UTF8.GetString(input), Encoding.Latin1.GetString(input));
        Attempt(() => MailAddress.ParseList(text));
        Attempt(() => ImapCommand.Lines(wire));
        _ = (ImapMatches.AreAskedBy(wire), ImapUrl.DecodeName(wire), ImapUrl.EncodeName(text));
    }
}
