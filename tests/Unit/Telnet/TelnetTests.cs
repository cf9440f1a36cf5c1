using System.Text;
using PSTransfer.Engine.Protocols.Telnet;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Telnet;

public class TelnetTests
{
    private const string Iac = "\u00ff", Will = "\u00ff\u00fb", Wont = "\u00ff\u00fc", Do = "\u00ff\u00fd", Dont = "\u00ff\u00fe";
    private const string Begin = "\u00ff\u00fa", End = "\u00ff\u00f0";
    private const string Offers = $"{Will}\0{Will}\u0003{Do}\0{Do}\u0003";

    private static readonly string[] Pieces = [Iac, Will, Wont, Do, Dont, Begin, End, "\0", "\u0001", "\u0003", "\u0018", "\r", "a"];

    [Theory]
    [InlineData("a\r\0b\r\n", "a\rb\r\n", "")]
    [InlineData($"a{Iac}{Iac}b{Iac}\u00f1c", $"a{Iac}bc", "")]
    [InlineData($"{Do}x{Will}y", "", $"{Wont}x{Dont}y{Offers}")]
    [InlineData($"{Will}\u0001{Will}\u0001{Wont}\u0001{Wont}\u0001", "", $"{Do}\u0001{Dont}\u0001{Offers}")]
    [InlineData($"a{Begin}x{Iac}{Iac}y{End}b", "ab", "")]
    public void Commands_are_taken_out_and_answered_once(string received, string data, string replies) =>
        Assert.Equal((data, replies), Feed(new(new([], null)), received));

    [Fact]
    public void Settings_are_told_when_asked_for()
    {
        var negotiator = new TelnetNegotiator(new(["ttype=vt100", "NEW_ENV=A,b", "WS=255x24", "BINARY=0"], "ann"));
        Assert.Equal($"{Will}\u0018{Will}\u0003{Will}\u001f{Will}'{Do}\u0003", Feed(negotiator, $"{Do}\u0018").Replies);
        Assert.Equal($"{Begin}\u001f\0{Iac}{Iac}\0\u0018{End}", Feed(negotiator, $"{Do}\u001f{Do}'{Dont}\u0003").Replies);
        Assert.Equal($"{Begin}\u0018\0vt100{End}", Feed(negotiator, $"{Begin}\u0018\u0001{End}").Replies);
        Assert.Equal($"{Begin}'\0\0USER\u0001ann\0A\u0001b{End}", Feed(negotiator, $"{Begin}'\u0001{End}").Replies);
    }

    [Theory]
    [InlineData("TTYPE", TransferErrorCode.BadOptionSyntax)]
    [InlineData("WS=wide", TransferErrorCode.BadOptionSyntax)]
    [InlineData("NEW_ENV=A,b\0C", TransferErrorCode.BadOptionSyntax)]
    [InlineData("COLOUR=red", TransferErrorCode.UnknownOption)]
    public void A_bad_setting_is_refused(string setting, TransferErrorCode code) =>
        Assert.Equal(code, Assert.Throws<TransferException>(() => new TelnetSettings([setting], null)).Code);

    [Fact]
    public void A_command_without_end_is_refused() => Assert.Equal(
        TransferErrorCode.TooLarge,
        Assert.Throws<TransferException>(() => Feed(new(new([], null)), Begin + new string('x', TelnetNegotiator.LongestCommand))).Code);

    [Fact]
    public void Data_is_the_same_however_it_is_split() => Fuzzing.Text(Pieces).Check(text =>
    {
        var negotiator = new TelnetNegotiator(new(["TTYPE=x"], null));
        Assert.Equal(Feed(new(new(["TTYPE=x"], null)), text).Data, string.Concat(text.Select(each => Feed(negotiator, $"{each}").Data)));
    });

    [Fact]
    public void Escaped_data_is_never_a_command() => Fuzzing.Text(Pieces).Check(text => Assert.Equal(
        (text.Replace("\r\0", "\r"), ""), Feed(new(new([], null)), Encoding.Latin1.GetString(TelnetCodes.Escape(Encoding.Latin1.GetBytes(text))))));

    [Fact]
    public async Task A_session_sends_its_input_and_lasts_until_the_server_hangs_up()
    {
        using var server = new CueServer("", $"{Do}xlogin: ", $"{Wont}x", "", $"ann{Iac}{Iac}\n", "welcome");
        var result = await Run.Async(Run.Request($"telnet://127.0.0.1:{server.Port}") with { Body = new() { Bytes = [.. "ann"u8, 255, 10] } });
        Assert.Equal(("login: welcome", 5), (result.Content, result.UploadSize));
    }

    [Fact]
    public async Task Silence_ends_a_session_well_only_when_asked_to()
    {
        using var server = new CueServer(CueServer.Never, "");
        var request = Run.Request($"telnet://127.0.0.1:{server.Port}");
        Assert.Equal("", (await Run.Async(request with { Telnet = new() { IdleSeconds = 0.05 } })).Content);
        Assert.Equal(TransferErrorCode.Timeout, (await Run.FailingAsync(request with { Limits = new() { StallSeconds = 0.05 } })).Code);
    }

    private static (string Data, string Replies) Feed(TelnetNegotiator negotiator, string received)
    {
        var buffer = Encoding.Latin1.GetBytes(received);
        var (length, replies) = negotiator.Receive(buffer);
        return (Encoding.Latin1.GetString(buffer, 0, length), Encoding.Latin1.GetString(replies));
    }
}
