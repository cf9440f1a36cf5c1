namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>Our side of one handshake. It turns bytes into bytes, and fills in a <see cref="Reply"/>. It never waits.</summary>
internal interface IProbe
{
    /// <summary>The server has said all that was asked.</summary>
    bool IsAnswered { get; }

    byte[] Start();

    /// <summary>Gives what to send in return.</summary>
    /// <exception cref="InvalidDataException">The bytes make no sense.</exception>
    /// <exception cref="IOException">The library has ended the handshake.</exception>
    byte[] Receive(ReadOnlySpan<byte> received);
}
