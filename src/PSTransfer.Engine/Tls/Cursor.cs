using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Tls;

/// <summary>Reads the numbers and length-prefixed vectors of RFC 8446 section 3. Whatever is cut short is invalid data.</summary>
internal ref struct Cursor(ReadOnlySpan<byte> bytes)
{
    private ReadOnlySpan<byte> _rest = bytes;

    public readonly int Remaining => _rest.Length;

    public ReadOnlySpan<byte> Bytes(int count)
    {
        var taken = count <= _rest.Length ? _rest[..count] : throw new InvalidDataException("A handshake message is cut short");
        _rest = _rest[count..];
        return taken;
    }

    public int Number(int width)
    {
        var number = 0;
        foreach (var digit in Bytes(width))
        {
            number = (number << 8) | digit;
        }

        return number;
    }

    public ReadOnlySpan<byte> Vector(int lengthWidth) => Bytes(Number(lengthWidth));

    public List<byte[]> Vectors(int lengthWidth)
    {
        var vectors = new List<byte[]>();
        while (Remaining > 0)
        {
            vectors.Add(Vector(lengthWidth).ToArray());
        }

        return vectors;
    }

    public Dictionary<int, byte[]> Extensions()
    {
        var extensions = new Dictionary<int, byte[]>();
        for (var list = new Cursor(Vector(2)); list.Remaining > 0;)
        {
            extensions[list.Number(2)] = list.Vector(2).ToArray();
        }

        return extensions;
    }

    /// <summary>A list of distinguished names. They are only a hint, so a damaged one gives none.</summary>
    public string[] Names()
    {
        try
        {
            return [.. new Cursor(Vector(2)).Vectors(2).Select(name => new X500DistinguishedName(name).Name)];
        }
        catch (CryptographicException)
        {
            return [];
        }
    }
}
