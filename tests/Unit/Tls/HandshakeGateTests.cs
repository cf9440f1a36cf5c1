using PSTransfer.Engine.Tls;

namespace PSTransfer.Tests.Tls;

public class HandshakeGateTests
{
    [Theory]
    [InlineData("160301 0004 01000000", true)]
    [InlineData("140303 0001 01  160303 0004 01000000", true)]
    [InlineData("160303 0004 0B000000", false)]
    [InlineData("160303 0004 10000000  140303 0001 01  160303 0001 01", false)]
    [InlineData("140303 0001 01  170303 0001 01", false)]
    public async Task Only_a_hello_leaves_without_a_verdict(string records, bool isHello)
    {
        var flight = Convert.FromHexString(records.Replace(" ", ""));
        var wire = new MemoryStream();
        await using var gate = new HandshakeGate(wire, new(), _ => throw new IOException("Refused."));
        await gate.WriteAsync(flight);

        var failure = await Record.ExceptionAsync(() => gate.ReadAsync(new byte[1]).AsTask());

        Assert.Equal(isHello, failure is null);
        Assert.Equal(isHello ? flight : [], wire.ToArray());
        await Assert.ThrowsAsync<IOException>(() => gate.OpenAsync(default));
    }
}
