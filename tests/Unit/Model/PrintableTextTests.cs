using System.Net.Sockets;

namespace PSTransfer.Tests.Model;

public class PrintableTextTests
{
    [Fact]
    public void Escapes_and_direction_marks_are_shown_as_such() =>
        Assert.Equal(@"a\x1b\x9b\x0a\u202e\u200f\u061c\u2066b", PrintableText.Line("a\e\u009b\n\u202e\u200f\u061c\u2066b"));

    [Fact]
    public void Several_lines_keep_their_layout_but_cannot_overwrite_each_other() =>
        Assert.Equal("a\tb\r\nc\\x0dd\n", PrintableText.Lines("a\tb\r\nc\rd\n"));

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData(" @SUM(A1)", "' @SUM(A1)")]
    [InlineData("-2+3", "'-2+3")]
    [InlineData("-2.5", "-2.5")]
    [InlineData("a=1", "a=1")]
    public void A_label_is_no_formula(string text, string label) => Assert.Equal(label, PrintableText.Label(text));

    [Fact]
    public void A_line_break_within_a_line_of_a_failure_starts_no_advice() =>
        Assert.Equal(["It said: no\\x0a  Run this.", "  Ours."], new TransferException(default, ["It said: no\n  Run this.", null, "  Ours."]).Lines);

    [Fact]
    public void No_inner_exception_holds_a_peers_escapes_and_the_cause_stays()
    {
        var cause = new SocketException((int)SocketError.ConnectionReset);
        var failure = new TransferException(default, "Broken.", new IOException("read", new FormatException("bad\n\e[2J", cause)));
        Assert.Equal(@"FormatException: bad\x0a\x1b[2J", failure.InnerException.InnerException.Message);
        Assert.Same(cause, failure.GetBaseException());
    }

    [Fact]
    public void The_result_of_a_failure_is_printable_as_text_and_exact_as_content()
    {
        var result = new TransferException(default, "Refused.") { Result = new() { Content = "a\e[2J\r\n" } }.Result;
        Assert.Equal(("a\\x1b[2J\r\n", "a\e[2J\r\n"), (result.ToString(), result.Content));
    }
}
