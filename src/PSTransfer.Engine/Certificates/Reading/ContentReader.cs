using System.Formats.Asn1;

namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>Works out what some bytes are, and puts what they hold into a <see cref="CertificateFile"/>.</summary>
internal sealed class ContentReader(CertificateFile file, string? password, Rounds rounds)
{
    // A PKCS#12 file may hold another. Real files go no further than certificates in a store in a joined file.
    private const int MaxNesting = 8;

    private static readonly Asn1Tag Tag0 = new(TagClass.ContextSpecific, 0, isConstructed: true);
    private static readonly Asn1Tag Tag1 = new(TagClass.ContextSpecific, 1, isConstructed: true);

    private PemBlock? _block;
    private int _nesting;

    public void Read(byte[] content)
    {
        try
        {
            if (!TryRead(content) && !TryReadBase64(TextOf(content)) && ForeignContent.Describe(content, TextOf(content)) is { } other)
            {
                file.Others.Add(other);
            }
        }
        catch (LockedException locked)
        {
            throw file.Error(locked.Message, locked);
        }
        catch (Exception error) when (Damage.IsSignOf(error))
        {
            var reason = error is InvalidDataException ? error.Message : "cannot be read";
            throw file.Error($"is damaged: {(_block is null ? "its content" : $"the {_block.Label} block at line {_block.Line}")} {reason}.", error);
        }
    }

    // All that matters is ASCII, so dropping zero bytes and marks reads UTF-16 and UTF-32, even with DER in between.
    private static string TextOf(byte[] content) => SavedText.PlainSpaces(SavedText.Decode(
        content.AsSpan().Contains((byte)0) ? Array.FindAll(content, each => each is not (0 or 0xFE or 0xFF)) : content));

    private bool TryRead(byte[] content)
    {
        if (JksReader.IsJks(content))
        {
            JksReader.Read(content, password, AddDer, file.PrivateKeys.Add);
            return true;
        }

        if (DerShape.KindOf(content, out _) != DerKind.Unknown)
        {
            AddDer(content);
            return true;
        }

        var text = TextOf(content);
        if (text.Contains("CKA_CLASS CK_OBJECT_CLASS", StringComparison.Ordinal))
        {
            MozillaCertData.Read(text, file);
            return true;
        }

        var blocks = PemScanner.Scan(text);
        foreach (var block in blocks)
        {
            _block = block;
            AddBlock(block);
        }

        _block = null;
        if (blocks.Count > 0)
        {
            AddDerAmongText(content);
        }

        return blocks.Count > 0;
    }

    // A careless join of a PEM file and a DER file. Text never has the two long sequence headers that start a certificate.
    private void AddDerAmongText(ReadOnlySpan<byte> rest)
    {
        while (rest.IndexOf([(byte)0x30, (byte)0x82]) is >= 0 and var start)
        {
            var length = 2;
            if (rest[start..] is [_, _, _, _, 0x30, 0x81 or 0x82, ..])
            {
                _ = DerShape.KindOf(rest[start..], out length);
                AddDer(rest.Slice(start, length).ToArray());
            }

            rest = rest[(start + length)..];
        }
    }

    // Base64 without markers, of DER or, as Kubernetes keeps it, of a whole PEM file. Padding ends an entry.
    private bool TryReadBase64(string text)
    {
        var content = new MemoryStream();
        foreach (var entry in text.Split('=', StringSplitOptions.RemoveEmptyEntries))
        {
            if (LooseBase64.Decode(entry) is not { } bytes)
            {
                return false;
            }

            content.Write(bytes);
        }

        return TryRead(content.ToArray());
    }

    private void AddBlock(PemBlock block)
    {
        if (ForeignContent.DescribeLabel(block.Label) is { } other)
        {
            file.Others.Add(other);
        }
        else if (block.Fault is not null)
        {
            throw new InvalidDataException(block.Fault);
        }
        else if (block.Body.Contains("DEK-Info:", StringComparison.Ordinal))
        {
            file.PrivateKeys.Add(new(DerKind.Pkcs8Key, () => Decryption.OpenSslKey(block, password)));
        }
        else
        {
            AddDer(LooseBase64.Decode(block.Body) ?? throw new InvalidDataException("is not valid base64"));
        }
    }

    private void AddDer(byte[] bytes)
    {
        if (++_nesting > MaxNesting)
        {
            throw new InvalidDataException($"nests entries more than {MaxNesting} deep");
        }

        AddEntries(bytes);
        _nesting--;
    }

    private void AddEntries(byte[] bytes)
    {
        var offset = 0;
        do
        {
            var kind = DerShape.KindOf(bytes.AsSpan(offset), out var length);
            if (kind == DerKind.Unknown)
            {
                // Text after DER comes of a careless join, and may be PEM.
                if (offset > 0 && _block is null && bytes[offset] != 0x30)
                {
                    AddText(bytes[offset..]);
                    return;
                }

                throw new InvalidDataException("is cut short or garbled");
            }

            var der = bytes[offset..(offset += length)];
            if (kind == DerKind.Certificate && TrustSettings.TryRead(bytes.AsSpan(offset), out var isTrusted, out length))
            {
                (isTrusted ? file.Certificates : file.Distrusted).Add(Certificate(der));
                offset += length;
            }
            else
            {
                Add(kind, der);
            }
        }
        while (offset < bytes.Length);
    }

    private void AddText(byte[] rest)
    {
        var start = Array.FindIndex(rest, each => each > ' ');
        if (start >= 0 && (rest[start] == 0x30 || !TryRead(rest[start..])))
        {
            throw new InvalidDataException("has stray bytes after an entry");
        }
    }

    private void Add(DerKind kind, byte[] der)
    {
        switch (kind)
        {
            case DerKind.Certificate:
                file.Certificates.Add(Certificate(der));
                break;
            case DerKind.Crl:
                file.Crls.Add(der);
                break;
            case DerKind.Request:
                file.Others.Add("a certificate request (CSR), which a CA has yet to sign");
                break;
            case DerKind.PublicKey:
                file.PublicKeys.Add(der);
                break;
            case DerKind.RsaPublicKey:
                file.PublicKeys.Add(WrapRsaPublicKey(der));
                break;
            case DerKind.Pkcs7:
                AddPkcs7(der);
                break;
            case DerKind.Pkcs12:
                file.TakesPassword = true;
                Pkcs12Reader.Read(der, password, rounds, AddDer, file.PrivateKeys.Add);
                break;
            case DerKind.EncryptedPkcs8Key:
                file.PrivateKeys.Add(new(DerKind.Pkcs8Key, () => Decryption.Pkcs8Key(der, password, rounds)));
                break;
            default:
                file.PrivateKeys.Add(new(kind, () => der) { IsInTheClear = true });
                break;
        }
    }

    private CertificateInfo Certificate(byte[] der) => new(der) { Source = file.Source, Line = _block?.Line };

    private static byte[] WrapRsaPublicKey(byte[] der)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            using (writer.PushSequence())
            {
                writer.WriteObjectIdentifier("1.2.840.113549.1.1.1");
                writer.WriteNull();
            }

            writer.WriteBitString(der);
        }

        return writer.Encode();
    }

    // RFC 5652 section 5.1: three fields and a version, then the certificates and the CRLs.
    private void AddPkcs7(byte[] der)
    {
        var content = new AsnReader(der, DerShape.Rules).ReadSequence();
        if (content.ReadObjectIdentifier() != "1.2.840.113549.1.7.2")
        {
            file.Others.Add("a PKCS#7 message");
            return;
        }

        var signedData = content.ReadSequence(Tag0).ReadSequence();
        while (signedData.HasData)
        {
            if (signedData.PeekTag() is var tag && tag != Tag0 && tag != Tag1)
            {
                signedData.ReadEncodedValue();
                continue;
            }

            for (var entries = signedData.ReadSequence(tag); entries.HasData;)
            {
                AddDer(entries.ReadEncodedValue().ToArray());
            }
        }
    }
}
